"""What callers learn of a job."""

import datetime
from typing import Literal

from creditfilter.hosting import Schema

Status = Literal["queued", "running", "finished", "failed", "cancelled"]


class Job(Schema):
    """A batch that is being computed in the background."""

    id: str
    """The job's name in `/v1/jobs/{id}`."""
    status: Status
    """`finished`: every name has an answer or an error. `failed`: the job as a whole could not go
    on, and `detail` says why."""
    done: int
    """The number of names that have a result."""
    total: int
    """The number of names sent."""
    errors: int
    """How many of the `done` names have an error in place of an answer."""
    detail: str | None
    """Why the job failed and what to do about it. Null unless it did."""
    created_at: datetime.datetime
    """When the job was accepted."""
    expires_at: datetime.datetime | None
    """When the job and its results will be deleted. Null until it has ended."""
