"""Refusals and failures as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

from pydantic import BaseModel, ConfigDict

MEDIA_TYPE = "application/problem+json"


class FieldProblem(BaseModel):
    """What is wrong with one field."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    field: str
    """Where it is, such as `trajectory.prices[3]`; `body` for the request as a whole."""
    message: str
    """What is wrong and how to fix it."""


class Problem(BaseModel):
    """Why a request was not answered (RFC 9457)."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    type: str
    """Always `about:blank`: the status says what kind of problem this is."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status code."""
    detail: str
    """The field or row, what is wrong and how to fix it."""
    errors: list[FieldProblem]
    """The same errors by field, for a form to show. Empty where no field is at fault."""


class ProblemError(Exception):
    """Raise this in a route or in a worker to answer with a problem."""

    def __init__(
        self,
        status: int,
        detail: str,
        errors: Sequence[FieldProblem] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status, detail, errors, headers)
        self.status = status
        self.detail = detail
        self.errors = errors
        self.headers = headers

    def __str__(self) -> str:
        return self.detail

    @property
    def problem(self) -> Problem:
        return Problem(
            type="about:blank",
            title=HTTPStatus(self.status).phrase,
            status=self.status,
            # A lone surrogate quoted from the request could not be written as JSON.
            detail=self.detail.encode(errors="replace").decode(),
            errors=list(self.errors),
        )


class WorkerDiedError(ProblemError):
    """The task's worker died, and so did the one that tried it again."""


def invalid(field: str, message: str) -> ProblemError:
    """A 422 about one field."""
    message = message.encode(errors="replace").decode()
    return ProblemError(422, f"{field}: {message}", [FieldProblem(field=field, message=message)])


def try_later(status: int, detail: str, seconds: int = 1) -> ProblemError:
    """A 429 or a 503, with its `Retry-After`."""
    return ProblemError(status, detail, headers={"Retry-After": str(seconds)})


def internal_error() -> ProblemError:
    return ProblemError(
        500,
        "The service failed on this request, through no fault of yours. Report it with the "
        "X-Request-ID header of this answer.",
    )
