"""What holds for a book as a whole, said once: its assumptions and its warnings."""

import contextlib
import datetime
import statistics

from creditfilter.assessment.checks import is_plausible_level
from creditfilter.books.book import Book
from creditfilter.books.levels import FEW_QUOTES, Levels
from creditfilter.books.listed import read_listed
from creditfilter.books.options import RISK_OPTIONS
from creditfilter.books.results import BookLosses, RankedBook
from creditfilter.errors import InvalidInputError
from creditfilter.files.cells.cell import listing
from creditfilter.schema import Notice

# Longer than any gap in weekly prices.
_STALE_DAYS = 7
# In US dollars. A median firm outside these is more likely a wrong unit than a real book.
_SMALLEST_MEDIAN, _LARGEST_MEDIAN = 1e7, 5e12
_SAMPLE_FIRMS = 5
_PROBABILITIES = {
    "point_in_time": "the point-in-time default probabilities of the assessments",
    "long_run": "the agencies' long-run default rates for each firm's grade",
    "risk_neutral": "the risk-neutral probabilities of the credit curves, which also pay for risk",
}


def assumptions(book: Book, ranked: RankedBook, earlier: Levels | None) -> list[str]:
    lines = []
    if size := _median_size(book):
        unit = "" if book.firms.unit_stated else "No unit is stated, so totals are as written. "
        lines.append(f"{unit}The median market cap is {_dollars(size)}.")
    lines += _about_the_levels(book, ranked)
    lines.append(
        "A month's change is what share prices did to the spread, through the market cap and the "
        f"volatility{', and what the credit index did' * bool(book.index)}. Balance sheets and the "
        "market level are held as they are."
    )
    if (shock := book.options.price_shock) is not None:
        lines.append(
            f"The shock moves each share price by {100 * shock:+.4g}%, and the firm's model moves "
            "its spread, as in a valuation. Debt, volatility and the market level are held."
            + " The losses are those before it."
            * bool(ranked.losses)
        )
    if ranked.since:
        lines.append(_about_the_changes(book, earlier))
    return lines + (_about_the_losses(ranked, ranked.losses) if ranked.losses else [])


def warnings(book: Book, ranked: RankedBook, *, has_assumed_date: bool) -> list[Notice]:
    found = [
        *book.prices.warnings,
        *book.firms.warnings,
        *_check_sizes(book),
        *_check_date(book, ranked.date),
        *_check_market_caps(book, ranked),
        *_check_level(ranked),
        *_check_exposures(book, ranked),
        *(ranked.losses.warnings if ranked.losses else ()),
    ]
    if has_assumed_date and ranked.date:
        message = f"No firm has prices, so the book is dated today, {ranked.date}. Set `end`."
        found.append(Notice(code="date_assumed", message=message))
    if len(versions := {str(row.version) for row in ranked.rows if row.version}) > 1:
        message = (
            f"The rows come from {' and '.join(sorted(versions))}, since firms with no share price "
            "are assessed here and not on the service. Use the same release and coefficients."
        )
        found.append(Notice(code="versions_differ", message=message))
    return found


def _about_the_levels(book: Book, ranked: RankedBook) -> list[str]:
    if quotes := ranked.market_level_quotes:
        source = f"the median of quote over estimate for {quotes:,} quoted firm{'s' * (quotes > 1)}"
    elif book.options.market_level is not None:
        source = "as given"
    elif book.index:
        source = "the credit index alone sets the market, as there is no quote"
    else:
        source = "that of the fitted years, as no quote sets it"
    level = ranked.market_level
    lines = [f"The market level, a factor on unquoted spreads, is {level:.3g}: {source}."]
    if groups := ranked.group_levels:
        names = (" in ".join(filter(None, (g.sector, g.region))) or "no region" for g in groups)
        own = (
            f"{n.replace('_', ' ')} {g.market_level:.3g}"
            for n, g in zip(names, groups, strict=True)
        )
        lines.append(f"Groups with enough quotes have their own: {', '.join(own)}.")
    if error := ranked.level_error:
        one = f"{error.rms_log_error_with_one_level:.2f} with one level and " * bool(groups)
        lines.append(
            f"With each quote left out in turn, {error.within_factor_of_2:.0%} are met within a "
            f"factor of 2. The RMS log error is {error.rms_log_error:.2f}, against {one}"
            f"{error.rms_log_error_with_no_level:.2f} with no level."
        )
    return lines


def _about_the_changes(book: Book, earlier: Levels | None) -> str:
    has_history = any(firm.earlier for firm in book.firms.rows)
    sheets = "The table has no earlier rows, so balance sheets are held. " * (not has_history)
    market = "With no quotes of that date, the market level is held"
    if earlier:
        market = f"The market level was {earlier.overall:.3g} then"
    return (
        f"The change since {book.options.since} brings the share's price, its volatility, the "
        f"balance sheet and the market up to date, in that order. {sheets}{market}"
        f"{'' if book.index else ', and there is no credit index'}."
    )


def _about_the_losses(ranked: RankedBook, losses: BookLosses) -> list[str]:
    counted = [row for row in ranked.rows if row.expected_loss is not None]
    own = sum(row.own_default_probability is not None for row in counted)
    use = "are not used" if losses.probabilities == "risk_neutral" else "take their place"
    if losses.correlation == "prices":
        source = "come from a year of the book's weekly share returns, shrunk toward what is usual "
        source += (
            "for each firm's size"
            + ", or from Basel's formula for a firm with no prices"
            * any(row.basis != "prices" for row in counted)
        )
    else:
        source = "come from Basel's formula" if losses.correlation == "basel" else "are as given"
    return [
        f"The losses use {_PROBABILITIES[losses.probabilities]}."
        + f" The table's own probabilities, for {own:,} of {len(counted):,} firms, {use}."
        * bool(own)
        + " Recovery is 40% wherever the table gives none, and exposures are not converted.",
        f"Correlations {source}. Their mean is {losses.mean_correlation:.2f} within a sector, and "
        f"sectors' factors have {losses.sector_correlation:g}. Agencies' default counts suggest "
        "0.05 to 0.14, and Basel has 0.12 to 0.24. The choice of probabilities and correlations "
        "matters far more than the numerical error.",
        *losses.assumptions,
    ]


def _check_exposures(book: Book, ranked: RankedBook) -> list[Notice]:
    if not book.firms.has_exposures:
        given = [f"`{name}`" for name in RISK_OPTIONS if not _is_default(book, name)]
        if any(firm.recovery is not None for firm in book.firms.rows):
            given.append("the recoveries")
        message = (
            f"There are no losses, and no use for {' or '.join(given)}: add a column of exposures."
        )
        return [Notice(code="no_exposures", message=message)] if given else []
    found, losses = [], ranked.losses
    if left_out := [row for row in ranked.rows if row.expected_loss is None]:
        known = sum(row.exposure or 0.0 for row in left_out)
        share = (
            f" ({known / (known + losses.exposure):.1%} of the book)" if losses and known else ""
        )
        unknown = sum(row.exposure is None for row in left_out)
        parts = [f"an exposure of {known:,.12g}{share}"] * (unknown < len(left_out))
        parts += [f"{unknown:,} whose exposure is unknown"] * bool(unknown)
        message = (
            f"The losses are too low, as they leave out {' and '.join(parts)}: "
            f"{listing((row.ticker for row in left_out), most=5)}. Each of those rows says why."
        )
        found.append(Notice(code="exposure_left_out", message=message))
    held = [firm for firm in book.firms.rows if firm.exposure]
    if 2 * sum((f.exposure or 0) > (f.debt or 0) + (f.market_cap or 1e300) for f in held) > len(
        held
    ):
        message = "Most exposures are larger than the whole firm. Check their unit."
        found.append(Notice(code="suspect_amounts", message=message))
    if len({firm.usd_rate or book.options.usd_rate for firm in held}) > 1:
        message = (
            "The firms' totals are in several currencies, but their exposures were added as "
            "written. Check that those are all in one."
        )
        found.append(Notice(code="foreign_currency", message=message))
    return found


def _is_default(book: Book, name: str) -> bool:
    default = type(book.options).model_fields[name].get_default(call_default_factory=True)
    return bool(getattr(book.options, name) == default)


def _check_market_caps(book: Book, ranked: RankedBook) -> list[Notice]:
    """An earlier `end` with today's market caps would put each firm's later moves in its past."""
    if not book.options.end:
        return []
    is_dated = book.firms.dates_market_caps
    undated = [firm for firm in book.firms.rows if firm.market_cap and not (is_dated and firm.date)]
    for firm in undated[:: len(undated) // _SAMPLE_FIRMS + 1]:
        with contextlib.suppress(InvalidInputError):
            if read_listed(book, firm).goes_on:
                message = (
                    f"The prices go on after `end`, and market caps with no date were taken as "
                    f"those of {ranked.date}. If they are later, the spreads are wrong, and may "
                    "even have moved the wrong way: add a column `date`, or use `since`."
                )
                return [Notice(code="undated_market_caps", message=message)]
    return []


def _check_sizes(book: Book) -> list[Notice]:
    size = _median_size(book)
    if size is None or _SMALLEST_MEDIAN <= size <= _LARGEST_MEDIAN:
        return []
    if size > _LARGEST_MEDIAN:
        effect, remedy = "low", "Check their unit, and set `usd_rate` for another currency."
    else:
        effect, remedy = "high", "If the totals are in millions, set `amounts_in=millions`."
    message = (
        f"The median market cap reads as {_dollars(size)}, which is unlikely. Size drives the "
        f"estimates, so with a wrong unit they are all too {effect}. {remedy}"
    )
    return [Notice(code="implausible_sizes", message=message)]


def _check_date(book: Book, date: datetime.date | None) -> list[Notice]:
    if not is_stale(date, book.options.end):
        return []
    message = f"`end` is {book.options.end}, but most firms have no price after {date}."
    return [Notice(code="stale_prices", reason="old_last_price", message=message)]


def _check_level(ranked: RankedBook) -> list[Notice]:
    level, quotes = ranked.market_level, ranked.market_level_quotes
    is_used = any(not (row.error or row.quote_5y_bp) for row in ranked.rows)
    if quotes and not is_plausible_level(level):
        message = (
            f"The quotes are typically {level:.3g} times the estimates. Check that they are in "
            "basis points, and that debt and market cap are in one unit."
        )
        return [Notice(code="implausible_market_level", message=message)]
    if is_used and 0 < quotes < FEW_QUOTES:
        message = (
            f"Only {quotes} quote{'s set' if quotes > 1 else ' sets'} the market level "
            f"({level:.3g}), which may say more about those firms than about the market. Add "
            "quotes, or set `market_level`."
        )
        return [Notice(code="few_quotes", message=message)]
    return []


def is_stale(date: datetime.date | None, latest: datetime.date | None) -> bool:
    return date is not None and latest is not None and (latest - date).days > _STALE_DAYS


def _median_size(book: Book) -> float | None:
    sizes = list(filter(None, map(book.size_of, book.firms.rows)))
    return statistics.median(sizes) if sizes else None


def _dollars(amount: float) -> str:
    for name, unit in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if amount >= unit:
            return f"${amount / unit:,.1f} {name}"
    return f"${amount:,.0f}"
