"""A file of risk-free rates: par yields, zero rates or discount factors, of one date or many."""

import datetime
import math

from creditfilter.assessment.price_history import WEEK
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells import amounts
from creditfilter.files.cells.cell import Row, quoted
from creditfilter.files.cells.headings import word_set
from creditfilter.files.cells.spelling import spelling_of
from creditfilter.files.firms.headings import words_in
from creditfilter.files.market.sheet import Sheet, read_sheet, unit_name
from creditfilter.files.market.terms import Terms, Vocabulary, tenor_name, tenor_of
from creditfilter.files.readings import Use
from creditfilter.files.source import Source, checked_options
from creditfilter.files.tables.table import Limits
from creditfilter.instruments.discount import Discount
from creditfilter.models.trajectory import DAYS_PER_YEAR
from creditfilter.schema import Notice

_ZERO, _FACTOR, _PAR = "zero_rate", "discount_factor", "par_yield"
_COMPOUNDING = {"semi": 2, "semiannual": 2, "semiannually": 2, "annual": 1, "annually": 1}
_WORDS = Vocabulary(
    {
        _ZERO: word_set(
            "zero zeros zerorate zerorates spot spotrate zc continuous continuously cc"
        ),
        _FACTOR: word_set("discount factor factors df discountfactor discountfactors"),
        _PAR: word_set("par paryield cmt bc constant maturity"),
    },
    word_set("""
        rate rates yield yields value mid coupon curve risk free interest treasury ust sofr ois
        compounded compounding swap p a annum
    """).union(_COMPOUNDING),
)
_EXPECTED = (
    "the US Treasury's par yields as downloaded, or a column of tenors or dates with one headed "
    '"zero rate", "par yield" or "discount factor"'
)
_TREASURYS_WORDS = {"mo", "yr"}
# No risk-free curve is this high as fractions; nor, the second, in per cent.
_MOST_AS_FRACTION, _MOST_AS_PERCENT = 0.25, 60.0


def read_rates(source: Source, date: datetime.date, limits: Limits) -> tuple[Discount, Sheet]:
    """The last curve on or before that date, by tenor."""
    headless = tenor_of, ("tenor", "rate")
    sheet = read_sheet("rates", source, limits, _WORDS.merit, headless, _EXPECTED)
    date_column = sheet.date_column()
    terms = Terms.of(sheet, _WORDS)
    figures = sheet.keep_rows_with_figures(list(terms.columns))
    values = sheet.bare_values(figures)
    kind = terms.kind or _kind_of(sheet, terms)
    unit = 1.0 if kind == _FACTOR else _unit(sheet, terms, values)
    terms.name_columns(kind, unit_name(figures, unit))
    as_of, points = _points(sheet, terms, kind, unit, date_column, date)
    if as_of and abs((date - as_of).days) > WEEK:
        message = f"The rates are of {as_of}, and were taken as those of {date}. Give that day's."
        sheet.warnings.append(Notice(code="stale_rates", message=message))
    try:
        zero_rates = _zero_rates(kind, points, as_of or date, _compounding(sheet, terms))
        fields = {"tenors": list(zero_rates), "zero_rates": list(zero_rates.values())}
        return checked_options(Discount, fields), sheet
    except InvalidInputError as error:
        cause = error.problem.partition(";")[0]
        raise sheet.refusal(
            f"{cause}; check the {kind.replace('_', ' ')}s and their unit"
        ) from None


def _words_of(sheet: Sheet, terms: Terms) -> set[str]:
    cells = [sheet.headings[at] for at in terms.columns]
    if terms.tenor_column is not None:
        cells += [str(row.cell(terms.tenor_column)) for row in sheet.rows[:20]]
    return {word for cell in cells for word in words_in(cell)}


def _kind_of(sheet: Sheet, terms: Terms) -> str:
    """Where the headings state none."""
    words = _words_of(sheet, terms)
    marks = {_ZERO: {"zero", "spot"}, _FACTOR: {"factor", "factors"}, _PAR: {"par", "cmt"}}
    if len(titled := [kind for kind, own in marks.items() if own & {*sheet.title}]) == 1:
        return titled[0]
    if words >= _TREASURYS_WORDS:
        return _PAR
    kind = _PAR if words & {"yield", "yields", "treasury", "ust", "yr", "swap"} else _ZERO
    message = (
        f'The rates were read as {kind.replace("_", " ")}s. To settle that, write "zero" or '
        '"par" in their heading or in a title.'
    )
    sheet.warnings.append(Notice(code="column_assumed", message=message))
    return kind


def _unit(sheet: Sheet, terms: Terms, values: list[float]) -> float:
    stated, largest = sheet.stated_unit(list(terms.columns)), max(map(abs, values), default=0.0)
    heading = quoted(sheet.headings[max(terms.columns)])
    is_published = not stated and (
        terms.is_a_known_series or _words_of(sheet, terms) >= _TREASURYS_WORDS
    )
    stated = 0.01 if is_published else stated
    # A spreadsheet keeps 4.25% as 0.0425, under any heading.
    may_be_formatted = is_published or sheet.table.sheet is not None
    is_formatted = stated == 0.01 and may_be_formatted and 0 < largest < 0.1
    if stated and not is_formatted:
        return stated
    if largest <= _MOST_AS_FRACTION:
        unit, code = 1.0, "unit_assumed" * is_formatted
    elif largest <= _MOST_AS_PERCENT:
        unit, code = 0.01, "implausible_rate" * (largest <= 1)
    else:
        unit, code = 1e-4, "unit_assumed"
    if code:
        message = (
            f"The rates were read as {amounts.fraction_name(unit)}, so that {largest:.6g} is "
            f'{largest * unit:.3%}. To settle that, add "(%)", "(bp)" or "(decimal)" to {heading}.'
        )
        sheet.warnings.append(Notice(code=code, message=message))
    return unit


def _compounding(sheet: Sheet, terms: Terms) -> int | None:
    words = [word for at in terms.columns for word in words_in(sheet.headings[at])] + sheet.title
    if {"continuous", "continuously"} & {*words}:
        return None
    return max((_COMPOUNDING[word] for word in words if word in _COMPOUNDING), default=None)


def _points(
    sheet: Sheet, terms: Terms, kind: str, unit: float, column: int | None, date: datetime.date
) -> tuple[datetime.date | None, dict[float, float]]:
    """The curve's own date, and its figures by tenor."""
    dates = None if column is None else sheet.dates(column, date)
    rows = sheet.rows
    ends: dict[int, datetime.date] = {}
    is_down = not all(terms.columns.values())
    is_only_term = is_down and terms.tenor_column is None
    if (
        dates
        and column is not None
        and (is_only_term or (is_down and len({*dates}) == len(dates) > 1))
    ):
        # A date for each row is when its figure falls due, and not when it was quoted.
        ends, dates = {row.line: end for row, end in zip(rows, dates, strict=True)}, None
        sheet.uses[column] = Use("maturity")
    elif terms.tenor_column is not None and spelling_of(rows[-1].cell(terms.tenor_column)):
        due = sheet.dates(terms.tenor_column, date)
        ends = {row.line: end for row, end in zip(rows, due, strict=True)}
    as_of = None
    if dates:
        earlier = [each for each in dates if each <= date]
        if ((as_of := max(earlier, default=min(dates))) - date).days > WEEK:
            raise sheet.refusal(f"the first are of {as_of}; give those of {date}, or earlier ones")
        rows = [row for row, own in zip(rows, dates, strict=True) if own == as_of]
    figures = [(row, *figure) for row in rows for figure in terms.figures(row, unit)]
    if ends and not as_of and kind == _FACTOR:
        first = min(figures, key=lambda figure: ends[figure[0].line])
        as_of = ends[first[0].line] if first[2] == 1 else None
    points: dict[float, tuple[float, Row]] = {}
    for row, tenor, value in figures:
        if tenor is None and row.line not in ends:
            raise sheet.refusal(f"line {row.line} has no tenor; give {_EXPECTED}")
        years = (ends[row.line] - (as_of or date)).days / DAYS_PER_YEAR if tenor is None else tenor
        if years < 0:
            raise sheet.refusal(
                f"line {row.line} falls due on {ends[row.line]}, before {as_of or date}; give "
                "that day's curve, with a tenor or a maturity for each value"
            )
        known, first_row = points.setdefault(years, (value, row))
        if known != value:
            raise sheet.refusal(
                f"lines {first_row.line} and {row.line} differ in the {tenor_name(years)} value "
                "of one date; keep one curve"
            )
    return as_of, {years: value for years, (value, _) in sorted(points.items()) if years}


def _zero_rates(
    kind: str, points: dict[float, float], date: datetime.date, compounding: int | None
) -> dict[float, float]:
    if not points:
        raise InvalidInputError("rates", "no tenor is above 0")
    if kind == _FACTOR:
        if (least := min(points.values())) <= 0:
            raise InvalidInputError("rates", f"a factor is {least:g}")
        return {years: -math.log(factor) / years for years, factor in points.items()}
    if abs(extreme := max(points.values(), key=abs)) >= 1:
        raise InvalidInputError("rates", f"one reads as {extreme:.0%}")
    if kind == _PAR:
        # Only a process that prices a swap pays for loading QuantLib.
        from creditfilter.instruments.par_yields import zero_rates_of

        return zero_rates_of(points, date, compounding or 2)
    if not compounding:
        return points
    return {t: compounding * math.log1p(rate / compounding) for t, rate in points.items()}
