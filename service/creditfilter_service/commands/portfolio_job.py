"""A book's firms, assessed as a job on a service. The files are read, and the rows made, here."""

import math
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

from pydantic import BaseModel

from creditfilter import Assessment, InvalidInputError
from creditfilter.hosting import Book, BookRow, Case, FirmRow, Round, finish_row, start_row
from creditfilter_service.bulk.jobs.schemas import Job
from creditfilter_service.commands.progress import Progress
from creditfilter_service.commands.service_client import ServiceClient
from creditfilter_service.commands.terminal import printable, tell
from creditfilter_service.problems import Problem
from creditfilter_service.settings import StartError

_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_LONG_QUEUE_SECONDS = 30


class _Result(BaseModel):
    assessment: Assessment | None = None
    error: Problem | None = None


@dataclass(frozen=True)
class JobAssessor:
    """An `AssessFirms`."""

    book: Book
    client: ServiceClient
    progress: Progress

    def __call__(self, firms: Sequence[FirmRow], terms: Round) -> list[BookRow]:
        # A wrong address or key shows best before a long upload, which a refusal would cut off.
        self.client.check_access()
        self.progress.show("Sending the job")
        with tempfile.TemporaryFile() as items:
            started = [self._write(items, index, firm, terms) for index, firm in enumerate(firms)]
            if not items.tell():
                return [row for row, _ in started]
            with self.client.call("POST", "/v1/jobs", items) as answer:
                path = f"/v1/jobs/{Job.model_validate_json(answer.read()).id}"
        try:
            self._wait(path, terms, len(firms))
            with self.client.call("GET", f"{path}/results") as results:
                return [
                    finish_row(row, {case: _answer(results.readline()) for case in cases})
                    for row, cases in started
                ]
        finally:
            # This also stops a job that was interrupted.
            discard = self.client.call("DELETE", f"{path}?discard=true", patient=False)
            with suppress(StartError), discard:
                pass

    def _write(
        self, items: IO[bytes], index: int, firm: FirmRow, terms: Round
    ) -> tuple[BookRow, list[Case]]:
        row, requests = start_row(self.book, firm, terms)
        for case, request in requests.items():
            body = request.model_dump_json(exclude_unset=True)
            item = f'{{"id":"{index} {case}","kind":"assessment","request":{body}}}\n'
            items.write(item.encode())
        return row, list(requests)

    def _wait(self, path: str, terms: Round, firms: int) -> None:
        pause, explain_at = _FIRST_PAUSE, time.monotonic() + _LONG_QUEUE_SECONDS
        while True:
            with self.client.call("GET", path) as answer:
                job = Job.model_validate_json(answer.read())
            self.progress.count(terms, firms * job.done // job.total, firms)
            if job.status == "finished":
                return
            if job.status not in ("queued", "running"):
                cause = f"failed: {job.detail}" if job.detail else f"was {job.status}"
                raise StartError(printable(f"--url: the job {cause}"))
            if job.status == "queued" and time.monotonic() > explain_at:
                self.progress.show("")
                tell("The job is still queued. If the service has no job worker, start one.")
                explain_at = math.inf
            time.sleep(pause)
            pause = min(1.5 * pause, _LONGEST_PAUSE)


def _answer(line: bytes) -> Assessment | InvalidInputError:
    result = _Result.model_validate_json(line)
    if result.error:
        if len(causes := result.error.errors) == 1:
            return InvalidInputError(causes[0].field, causes[0].message)
        return InvalidInputError("", result.error.detail)
    if result.assessment is None:
        raise ValueError("a result has neither an assessment nor an error")
    return result.assessment
