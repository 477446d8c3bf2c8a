"""A task that a busy worker was sent ahead is neither held up nor blamed by the one before it."""

import asyncio
import os
import time

import pytest

from creditfilter_service.problems import WorkerDiedError
from creditfilter_service.settings import Settings
from creditfilter_service.workers.lane import Lane
from creditfilter_service.workers.wire import encode
from tests.support.manual import ROOT
from tests.support.service import PATIENCE_SECONDS

OTHERS = list(range(8))


def sign(context, folder, number):
    with (folder / "runs").open("a") as runs:
        print(number, file=runs)
    return number


def wait_for_a_file(context, folder):
    while not (folder / "go").exists():
        time.sleep(0.01)
    return "slow"


def die(context, folder):
    os._exit(1)


async def until(condition):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not condition():
            await asyncio.sleep(0.01)


@pytest.fixture
def behind(tmp_path, monkeypatch):
    """Run one task with several queued behind it. Give its answer, and theirs."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    settings = Settings(workers=2, redis_url=f"unix://{tmp_path}/absent.sock")

    async def run(first):
        lane = Lane("quick", settings, lambda *_: None, queue_size=20, always_running=2)

        def submit(task, *arguments):
            return lane.submit(encode((task, (tmp_path, *arguments), None)))

        try:
            await lane.connect()
            await until(lambda: lane.ready_workers == 2)
            reply, others = submit(first), [submit(sign, number) for number in OTHERS]
            assert lane.waiting - len(lane.queue) == 2
            await until(lambda: all(other.done() for other in others))
            (tmp_path / "go").touch()
            await until(lambda: reply.done() and not lane.running and not lane.waiting)
            return reply.result()[1], [other.result()[1] for other in others]
        finally:
            lane.close()

    return lambda first: asyncio.run(run(first))


def test_behind_a_slow_task_it_goes_to_another_worker_and_is_skipped(behind, tmp_path):
    assert behind(wait_for_a_file) == ("slow", OTHERS)
    # The first task queued behind the slow one is the second of the others.
    assert (tmp_path / "runs").read_text().split().count("1") == 1


def test_behind_a_fatal_task_it_is_still_answered(behind):
    error, others = behind(die)
    assert (type(error), others) == (WorkerDiedError, OTHERS)
