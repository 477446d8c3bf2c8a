"""Firms that have share prices: from covariates to questions, and from the answers to rows."""

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from creditfilter.assessment.outlooks import Case
from creditfilter.assessment.requests import DEFAULT_MATURITIES, AssessmentRequest
from creditfilter.books import changes
from creditfilter.books.book import Book
from creditfilter.books.levels import Levels
from creditfilter.books.listed import case_of, month_ago, read_listed, read_with_quotes
from creditfilter.books.questions import Answer, Ask, Question
from creditfilter.books.quotes import quotes_then
from creditfilter.books.results import BookRow
from creditfilter.books.row_fields import given_fields, maturities_of, outlook_fields, quote_fields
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
    is_of_since: bool = False
    """Whether the one date of `today_only` is that of `since`."""

    @property
    def market_level(self) -> float:
        """A caller's own `assess_firms` may read it."""
        return self.levels.overall


@dataclass(slots=True)
class _Started:
    firm: FirmRow
    warnings: list[Notice]
    questions: list[Question] = field(default_factory=list)
    """Today's, then any for `since`, and last any for the month's change."""
    asked_since: int = 0
    error: InvalidInputError | None = None


def assess_rows(book: Book, firms: Sequence[FirmRow], terms: Round, ask: Ask) -> list[BookRow]:
    """All their questions are asked at once. A firm that has no prices gets an error here."""
    started = [_start(book, firm, terms) for firm in firms]
    questions = [question for each in started for question in each.questions]
    if discount := book.options.discount:
        questions = [question._replace(discount=discount) for question in questions]
    answers = iter(ask(questions))
    return [
        _finish(book, each, list(itertools.islice(answers, len(each.questions))), terms)
        for each in started
    ]


def firm_request(
    book: Book, firm: FirmRow, market_level: float
) -> tuple[AssessmentRequest, list[Notice]]:
    """The firm's own assessment, with all its prices, and the warnings of reading them."""
    listed, quotes = read_with_quotes(book, firm, days=None)
    case, warnings = case_of(book, firm, listed.prices, market_level)
    question = Question(case, DEFAULT_MATURITIES, quotes, discount=book.options.discount)
    return question.request(include_curve=False), listed.warnings + warnings


def _start(book: Book, firm: FirmRow, terms: Round) -> _Started:
    started = _Started(firm, list(firm.warnings))
    if firm.error:
        return started
    try:
        # The pass that sets the levels wants the estimate alone.
        (prices, warnings, _), quotes = (
            (read_listed(book, firm), None) if terms.today_only else read_with_quotes(book, firm)
        )
        started.warnings += warnings
        case, warnings = case_of(book, firm, prices, terms.levels.of(firm.region, firm.sector))
        if terms.is_of_since:
            case = changes.questions_since(book, firm, case)[0].case
    except InvalidInputError as error:
        started.error = error
        return started
    started.warnings += warnings
    if terms.today_only:
        started.questions = [Question(case)]
        return started
    maturities = maturities_of(book, prices.date(-1))
    started.questions = [Question(case, maturities, quotes, book.options.price_shock, True)]
    if book.options.since:
        _ask_since(book, started, case, terms)
    # A quoted firm's spread moves as its estimate does, so that is wanted for both dates.
    history = dataclasses.replace(case.firm, market_level=1.0) if quotes else case.firm
    try:
        if (at := month_ago(prices)) is not None:
            earlier = Question(Case(history, at, history.covariates(at)))
            started.questions += [Question(case._replace(firm=history))] if quotes else []
            started.questions.append(earlier)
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
    if quotes := quotes_then(book, firm):
        level = (terms.earlier_levels or terms.levels).of(firm.region, firm.sector)
        questions.append(changes.quoted_question(questions[0], quotes, level))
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
    case, _, quotes, *_ = started.questions[0]
    fields |= outlook_fields(book, firm, today.outlook) | quote_fields(quotes)
    fields.update(
        basis="prices",
        leverage=case.covariates.leverage,
        volatility=case.covariates.volatility,
        market_level=case.firm.market_level,
        implied_market_level=today.implied_market_level,
        version=today.version,
    )
    if len(answers) > 1 + started.asked_since:
        now, earlier = answers[-2] if quotes else today, answers[-1]
        if isinstance(now, Answer) and isinstance(earlier, Answer):
            fields["change_since"] = earlier.outlook.date
            fields["change_1m_bp"] = today.spread / now.spread * (now.spread - earlier.spread)
    if today.shocked:
        fields["shocked_par_spread_5y_bp"] = today.shocked.par_spread_bp[0]
        fields["shocked_default_probability_1y"] = today.shocked.default_probability[0]
    if started.asked_since:
        fields |= _change(started, answers[1 : 1 + started.asked_since], today, terms)
    # The book says once what holds for its one discount curve.
    warnings += [each for each in today.warnings if each.code != "implausible_rate"]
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
