"""The two ways in which a well-formed request can still be refused."""


class InvalidInputError(ValueError):
    """The request cannot be answered as it stands. The message says how to fix it."""

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field}: {self.problem}"


class WorkBudgetError(InvalidInputError):
    """Even the coarsest answer would take more work than the caller allows."""
