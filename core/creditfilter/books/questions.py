"""What a book asks about one firm on one date, and two ways to get the answer.

A question is an assessment's request, without the cost of making one. Those that need no model of
their own are answered together, as arrays. The others, and all that go to a service, become
requests.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from creditfilter.assessment import assess
from creditfilter.assessment.coefficients import Coefficients
from creditfilter.assessment.family_table import SwapTerms
from creditfilter.assessment.outlooks import Case, Outlook, assess_together, warnings_of
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.requests import STANDARD_DISCOUNT, AssessmentRequest
from creditfilter.assessment.results import Assessment, Shocked, Version, version_of
from creditfilter.errors import InvalidInputError
from creditfilter.files.market.quotes import QuotedCurve
from creditfilter.files.source import checked_options
from creditfilter.instruments.discount import Discount
from creditfilter.schema import Notice


class Question(NamedTuple):
    case: Case
    maturities: tuple[str, ...] = ("5Y",)
    quotes: QuotedCurve | None = None
    price_shock: float | None = None
    needs_warnings: bool = False
    discount: Discount | None = None

    def request(self, **changes: Any) -> AssessmentRequest:
        fields = self.case.firm.request_fields(self.case.at)
        fields |= {"maturities": self.maturities, "price_shock": self.price_shock}
        # One maturity is the 5Y, of which only the spread is wanted.
        fields["include_curve"] = len(self.maturities) > 1
        if curve := self.quotes:
            fields |= {"quotes": list(curve.quotes), "quotes_date": curve.date}
            fields["recovery"] = curve.recovery_or_standard
        if self.discount:
            fields["discount"] = self.discount
        return checked_options(AssessmentRequest, fields | changes)


class Answer(NamedTuple):
    outlook: Outlook
    warnings: list[Notice]
    version: Version | None
    implied_market_level: float | None = None
    shocked: Shocked | None = None

    @property
    def spread(self) -> float:
        """The 5Y's, which is the first maturity of every question."""
        spread = self.outlook.spreads[0]
        assert spread is not None, "a new 5Y swap has premium left"
        return spread


Ask = Callable[[Sequence[Question]], Sequence[Answer | InvalidInputError]]
"""The answer to each question, or why there is none."""


def answer_of(assessment: Assessment) -> Answer:
    date, ends, curve = assessment.date, assessment.maturity_dates, assessment.curve
    outlook = Outlook(
        date=date,
        notch=NOTCH_OF[assessment.rating_notch or assessment.rating],
        risk_neutral_1y=float("nan"),
        days=[(end - date).days for end in ends],
        survival=list(map(curve.survival, ends)) if curve else [],
        spreads=assessment.par_spread_bp,
        low=assessment.par_spread_low_bp,
        high=assessment.par_spread_high_bp,
        default_probability=assessment.real_world.default_probability,
    )
    level, shocked = assessment.implied_market_level, assessment.shocked
    return Answer(outlook, assessment.warnings, assessment.version, level, shocked)


def answer_here(
    questions: Sequence[Question], coefficients: Coefficients, max_work: float
) -> list[Answer | InvalidInputError]:
    """An `Ask`. `max_work` is for each question that needs a model of its own."""
    answers: dict[int, Answer | InvalidInputError] = {}
    together: dict[tuple[str, ...], list[int]] = {}
    for place, question in enumerate(questions):
        if question.quotes is None and question.price_shock is None:
            together.setdefault(question.maturities, []).append(place)
            continue
        try:
            answers[place] = answer_of(
                assess(question.request(), coefficients=coefficients, max_work=max_work)
            )
        except InvalidInputError as error:
            answers[place] = error
    version = version_of(coefficients.digest)
    for maturities, places in together.items():
        cases = [questions[place].case for place in places]
        # A book has one discount curve.
        terms = SwapTerms(maturities, discount=questions[places[0]].discount or STANDARD_DISCOUNT)
        outlooks, _ = assess_together(cases, terms, coefficients)
        for place, case, outlook in zip(places, cases, outlooks, strict=True):
            is_checked = questions[place].needs_warnings
            warnings = warnings_of(case, outlook, coefficients) if is_checked else []
            answers[place] = Answer(outlook, warnings, version)
    return [answers[place] for place in range(len(questions))]
