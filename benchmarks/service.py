"""A service of the benchmarks' own, on loopback."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from creditfilter_service.cores import usable_cores
from tests.support import RunningService


@contextmanager
def ready_service(**settings: float) -> Iterator[RunningService]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(RunningService(Path(folder), workers=usable_cores(), **settings)) as service,
    ):
        yield service.wait_until_ready()
