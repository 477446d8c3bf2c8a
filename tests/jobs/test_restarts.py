"""The service, its job worker and its embedded server, stopped in mid-job."""

import signal

import pytest

from tests.jobs.portfolio import (
    all_gone,
    assert_priced,
    items,
    results,
    submit,
    wait_for_end,
    wait_for_progress,
)
from tests.support import wait_until

JOB_WORKER = "creditfilter_service worker"


@pytest.mark.slow
def test_a_job_survives_restarts_and_nothing_is_left_behind(start_service, tmp_path):
    settings = {"data_dir": tmp_path / "my data", "job_lease_seconds": 1}
    service = start_service(**settings)
    assert not service.children(JOB_WORKER)
    sent = items(10_000)
    job = submit(service.client, sent)

    for stop in (signal.SIGTERM, signal.SIGKILL):
        wait_for_progress(service.client, job)
        assert service.children(JOB_WORKER)
        family = service.children()
        service.process.send_signal(stop)
        service.process.wait(60)
        wait_until(lambda: all_gone(family))  # noqa: B023
        service = start_service(**settings)

    wait_for_progress(service.client, job)
    for process in service.children(JOB_WORKER) + service.redis_servers():
        process.kill()

    assert wait_for_end(service.client, job)["status"] == "finished"
    assert_priced(results(service.client, job), sent)
