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
from creditfilter.hosting import Book, BookRow, FirmRow
from creditfilter.hosting.books import Answer, Question, Round, answer_of, assess_rows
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
        return assess_rows(
            self.book, firms, terms, lambda asked: self._ask(asked, terms, len(firms))
        )

    def _ask(
        self, questions: Sequence[Question], terms: Round, firms: int
    ) -> list[Answer | InvalidInputError]:
        with tempfile.TemporaryFile() as items:
            refusals = [_write(items, *each) for each in enumerate(questions)]
            if not items.tell():
                return list(filter(None, refusals))
            with self.client.call("POST", "/v1/jobs", items) as answer:
                path = f"/v1/jobs/{Job.model_validate_json(answer.read()).id}"
        try:
            self._wait(path, terms, firms)
            with self.client.call("GET", f"{path}/results") as results:
                return [refusal or _answer(results.readline()) for refusal in refusals]
        finally:
            # This also stops a job that was interrupted.
            discard = self.client.call("DELETE", f"{path}?discard=true", patient=False)
            with suppress(StartError), discard:
                pass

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


def _write(items: IO[bytes], index: int, question: Question) -> InvalidInputError | None:
    try:
        body = question.request().model_dump_json(exclude_defaults=True)
    except InvalidInputError as error:
        return error
    items.write(f'{{"id":{index},"kind":"assessment","request":{body}}}\n'.encode())
    return None


def _answer(line: bytes) -> Answer | InvalidInputError:
    result = _Result.model_validate_json(line)
    if result.error:
        if len(causes := result.error.errors) == 1:
            return InvalidInputError(causes[0].field, causes[0].message)
        return InvalidInputError("", result.error.detail)
    if result.assessment is None:
        raise ValueError("a result has neither an assessment nor an error")
    return answer_of(result.assessment)
