"""From a price file and options to an assessment, with refusals in the command line's own terms."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

import creditfilter
from creditfilter import Assessment, AssessmentRequest, InvalidInputError, PriceSeries
from creditfilter.hosting import checked_options
from creditfilter_service.commands.flags import Flags
from creditfilter_service.commands.options import READING, Options
from creditfilter_service.commands.terminal import explaining_a_wait
from creditfilter_service.commands.user_files import read_credit_index, read_series
from creditfilter_service.operations.assessments import coefficients_of
from creditfilter_service.settings import StartError, read_settings

_FLAGS = Flags(
    {*READING, *AssessmentRequest.model_fields} - {"trajectory"},
    balance_sheets="--balance-sheet",
    quotes="--quote",
    bonds="--bond",
    discount="--rate",
    credit_index="--index",
)
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_SHEET = re.compile(rf"(?P<date>[^=]+)=(?P<debt>{_NUMBER})(?:,(?P<liabilities>{_NUMBER}))?")
_QUOTE = re.compile(
    rf"(?P<maturity>[^=]+)=(?P<figure>{_NUMBER})(?:bps?)?(?:(?P<percent>%)?@(?P<coupon>{_NUMBER}))?"
)
_BOND = re.compile(
    rf"(?P<maturity>[^=]+)=(?P<price>{_NUMBER})@(?P<coupon>{_NUMBER})(?P<percent>%)?"
    r"(?P<terms>(?:,[\w-]+=[^,=]+)*)"
)


@dataclass(frozen=True)
class Report:
    series: PriceSeries
    request: AssessmentRequest
    assessment: Assessment
    """Its warnings include the file's."""


def make_report(file: Path, reading: Options, fields: Options, index: Path | None) -> Report:
    has_totals = "market_cap" in fields and ("debt" in fields or "balance_sheets" in fields)
    if not has_totals and "debt_per_share" not in fields:
        raise StartError("give --debt X with --market-cap X, or else --debt-per-share X")
    settings = read_settings()
    flags = " or ".join(_FLAGS.of(name) for name in ("quotes", "bonds") if name in fields)
    with _FLAGS.refusing(file=file, trajectory=file, quotes=flags), explaining_a_wait():
        for name, read in (
            ("quotes", _quote),
            ("bonds", _bond),
            ("balance_sheets", _balance_sheet),
        ):
            if name in fields:
                fields = fields | {name: list(map(read, fields[name]))}
        if bonds := fields.pop("bonds", None):
            fields["quotes"] = fields.get("quotes", []) + bonds
        series = read_series(file, reading, settings)
        doubts = series.warnings
        if index:
            fields["credit_index"], index_doubts = read_credit_index(index, settings)
            doubts = doubts + index_doubts
        request = checked_options(AssessmentRequest, {"trajectory": series} | fields)
        answer = creditfilter.assess(
            request, max_work=settings.work_budget, coefficients=coefficients_of(settings)
        )
    worded = {
        "warnings": _FLAGS.warnings(doubts + answer.warnings),
        "assumptions": list(map(_FLAGS.reword, answer.assumptions)),
    }
    return Report(series, request, answer.model_copy(update=worded))


def _quote(text: str) -> Options:
    found = _QUOTE.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "quotes",
            f'cannot read "{text:.40}"; write a par spread in bp as 5Y=140, or with its coupon a '
            "quoted spread as 5Y=900@500 or an upfront as 5Y=12%@500",
        )
    quote, figure = {"maturity": found["maturity"]}, float(found["figure"])
    if found["coupon"] is None:
        return quote | {"par_spread_bp": figure}
    price = {"upfront": figure / 100} if found["percent"] else {"quoted_spread_bp": figure}
    return quote | price | {"coupon_bp": float(found["coupon"])}


def _bond(text: str) -> Options:
    found = _BOND.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "bonds",
            f'cannot read "{text:.40}"; write the maturity, the clean price and the coupon in bp '
            "as 2030-03-15=97.5@450, and any other terms after it as ,frequency=1",
        )
    bond: Options = {}
    for term in found["terms"].split(",")[1:]:
        name, _, value = term.partition("=")
        is_json = value in ("true", "false") or re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", value)
        bond[name.replace("-", "_")] = json.loads(value) if is_json else value
    coupon = float(found["coupon"]) * (100 if found["percent"] else 1)
    return bond | {
        "maturity": found["maturity"],
        "price": float(found["price"]),
        "coupon_bp": coupon,
    }


def _balance_sheet(text: str) -> Options:
    found = _SHEET.fullmatch(text.replace(" ", ""))
    if not found:
        raise InvalidInputError(
            "balance_sheets",
            f'cannot read "{text:.40}"; write its date and the debt as 2024-02-15=3.1e10, or with '
            "all liabilities as 2024-02-15=3.1e10,5.5e10",
        )
    amounts = {name: float(found[name]) for name in ("debt", "liabilities") if found[name]}
    return {"date": found["date"], **amounts}
