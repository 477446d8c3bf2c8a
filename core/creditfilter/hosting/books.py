"""Sharing a book out among processes or jobs. It is apart from the rest, as it loads QuantLib."""

from creditfilter.books.questions import Answer, Question, answer_of
from creditfilter.books.ranking import AssessFirms, in_this_process
from creditfilter.books.rows import Round, assess_rows, firm_request

__all__ = [
    "Answer",
    "AssessFirms",
    "Question",
    "Round",
    "answer_of",
    "assess_rows",
    "firm_request",
    "in_this_process",
]
