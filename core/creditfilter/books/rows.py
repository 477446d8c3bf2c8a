"""Firms that have share prices: from their figures to questions, and from the answers to rows."""

import dataclasses
import datetime
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from creditfilter.assessment.outlooks import Case
from creditfilter.assessment.requests import DEFAULT_MATURITIES, AssessmentRequest
from creditfilter.books import changes
from creditfilter.books.book import Book
from creditfilter.books.figures import given_fields, maturities_of, outlook_fields
from creditfilter.books.levels import Levels
from creditfilter.books.listed import case_of, month_ago, read_listed
from creditfilter.books.questions import Answer, Ask, Question
from creditfilter.books.results import BookRow
from creditfilter.errors import InvalidInputError
from creditfilter.files import FirmRow
from creditfilter.schema import Notice

# A table of firms has no such fields, and a service's failure may have none.
_UNNAMED_FIELDS = ("ticker", "trajectory", "file", "")


class Round(NamedTuple):
    """One pass over some of a book's firms."""

    levels: Levels
    today_only: bool = False
    earlier_levels: Levels | None = None
    """Those of `since`, if they differ."""
    end: datetime.date | None = None
    """In place of the book's."""

    @property
    def market_level(self) -> float:
        """A caller's own `assess_firms` may read it."""
        return self.levels.overall


@dataclass(slots=True)
class _Started:
    firm: FirmRow
    warnings: list[Notice]
    questions: list[Question] = field(default_factory=list)
    """Today's, then any for `since`, and last any of a month ago."""
    asked_since: int = 0
    error: InvalidInputError | None = None


def assess_rows(book: Book, firms: Sequence[FirmRow], terms: Round, ask: Ask) -> list[BookRow]:
    """All their questions are asked at once. A firm that has no prices gets an error here."""
    started = [_start(book, firm, terms) for firm in firms]
    answers = iter(ask([question for each in started for question in each.questions]))
    return [
        _finish(book, each, list(itertools.islice(answers, len(each.questions))), terms)
        for each in started
    ]


def firm_request(
    book: Book, firm: FirmRow, market_level: float
) -> tuple[AssessmentRequest, list[Notice]]:
    """The firm's own assessment, with all its prices, and the warnings of reading them."""
    listed = read_listed(book, firm, days=None)
    case, warnings = case_of(book, firm, listed.prices, market_level)
    question = Question(case, DEFAULT_MATURITIES, book.usable_quote(firm))
    return question.request(include_curve=False), listed.warnings + warnings


def _start(book: Book, firm: FirmRow, terms: Round) -> _Started:
    started = _Started(firm, list(firm.warnings))
    if firm.error:
        return started
    try:
        prices, warnings, _ = read_listed(book, firm, terms.end)
        started.warnings += warnings
        case, warnings = case_of(book, firm, prices, terms.levels.of(firm.region, firm.sector))
    except InvalidInputError as error:
        started.error = error
        return started
    started.warnings += warnings
    if terms.today_only:
        started.questions = [Question(case)]
        return started
    date = prices.date(-1)
    quote, shock = book.usable_quote(firm), book.options.price_shock
    started.questions = [Question(case, maturities_of(book, date), quote, shock, True)]
    if book.options.since:
        _ask_since(book, started, case, terms)
    # The earlier case has no quote. A quoted firm keeps the ratio of its quote to its estimate.
    history = dataclasses.replace(case.firm, market_level=1.0) if quote else case.firm
    try:
        if (at := month_ago(prices)) is not None:
            started.questions.append(Question(Case(history, at, history.covariates(at))))
    except InvalidInputError:
        pass  # A new listing has no month's change.
    return started


def _ask_since(book: Book, started: _Started, case: Case, terms: Round) -> None:
    firm = started.firm
    try:
        questions = changes.questions_since(book, firm, case)
    except InvalidInputError as error:
        started.warnings.append(_no_change(error))
        return
    if quote := changes.quote_then(book, firm):
        level = (terms.earlier_levels or terms.levels).of(firm.region, firm.sector)
        questions.append(changes.quoted_question(questions[0], quote, level))
    started.questions += questions
    started.asked_since = len(questions)


def _finish(
    book: Book, started: _Started, answers: list[Answer | InvalidInputError], terms: Round
) -> BookRow:
    firm, warnings, fields = started.firm, started.warnings, given_fields(started.firm)
    today = answers[0] if answers else started.error
    if not isinstance(today, Answer):
        return BookRow(
            **fields, warnings=warnings, error=_row_error(today) if today else firm.error
        )
    if terms.today_only:
        return BookRow(**fields, date=today.outlook.date, par_spread_5y_bp=today.spread)
    case, _, quote, *_ = started.questions[0]
    fields |= outlook_fields(book, firm, today.outlook)
    fields.update(
        basis="prices",
        leverage=case.covariates.leverage,
        volatility=case.covariates.volatility,
        market_level=case.firm.market_level,
        quote_5y_bp=quote,
        implied_market_level=today.implied_market_level,
        version=today.version,
    )
    if len(answers) > 1 + started.asked_since and isinstance(earlier := answers[-1], Answer):
        fields["change_since"] = earlier.outlook.date
        fields["change_1m_bp"] = today.spread - (today.implied_market_level or 1) * earlier.spread
    if today.shocked:
        fields["shocked_par_spread_5y_bp"] = today.shocked.par_spread_bp[0]
        fields["shocked_default_probability_1y"] = today.shocked.default_probability[0]
    if started.asked_since:
        fields |= _change(started, answers[1 : 1 + started.asked_since], today, terms)
    warnings += today.warnings
    return BookRow(**fields, warnings=list(dict.fromkeys(warnings)))


def _change(
    started: _Started, answers: list[Answer | InvalidInputError], today: Answer, terms: Round
) -> dict[str, Any]:
    if error := next((each for each in answers if isinstance(each, InvalidInputError)), None):
        started.warnings.append(_no_change(error))
        return {}
    classes = started.firm.region, started.firm.sector
    levels = (each.of(*classes) for each in (terms.levels, terms.earlier_levels or terms.levels))
    return changes.change_fields(
        [each for each in answers if isinstance(each, Answer)], today, *levels
    )


def _no_change(error: InvalidInputError) -> Notice:
    message = f"The firm could not be assessed at the date of `since`: {_row_error(error)}."
    return Notice(code="no_earlier_assessment", message=message)


def _row_error(error: InvalidInputError) -> str:
    return error.problem if error.field in _UNNAMED_FIELDS else str(error)
