"""How a book's rows and losses were reached, in plain words."""

from creditfilter.books.book import Book
from creditfilter.books.levels import Levels
from creditfilter.books.results import BookLosses, GroupLevel, RankedBook

_PROBABILITIES = {
    "point_in_time": "the point-in-time default probabilities of the assessments",
    "long_run": "the agencies' long-run default rates for each firm's grade",
    "risk_neutral": "the risk-neutral probabilities of the credit curves, which also pay for risk",
}


def assumptions_of(book: Book, ranked: RankedBook, earlier: Levels | None) -> list[str]:
    lines = []
    if size := book.median_size:
        unit = "" if book.firms.unit_stated else "No unit is stated, so totals are as written. "
        is_plain = all(not firm.currency and firm.usd_rate in (1, None) for firm in book.firms.rows)
        totals = "they" if unit else "totals"
        currency = f"No currency is stated, so {totals} count as US dollars. " * is_plain
        lines.append(f"{unit}{currency}The median market cap is {in_dollars(size)}.")
    if book.quotes:
        lines.append(
            "A firm in the file of quotes is fitted to its whole curve, and its spreads are at "
            "that curve's recovery. Only 5Y quotes of the last week set the market level."
        )
    if book.options.discount:
        lines.append("Swaps are discounted on the given rates, and on the same at earlier dates.")
    lines += _about_the_levels(book, ranked)
    index = ", and what the credit index did" if book.index else ""
    lines.append(
        "A month's change is what share prices did to the spread, through the market cap and the "
        f"volatility{index}. Balance sheets and the market level are held as they are."
    )
    if (shock := book.options.price_shock) is not None:
        losses = " The losses are those before it." if ranked.losses else ""
        lines.append(
            f"The shock moves each share price by {100 * shock:+.4g}%, and the firm's model moves "
            "its spread, as in a valuation. Debt, volatility and the market level are held."
            f"{losses}"
        )
    if ranked.since:
        lines.append(_about_the_changes(book, earlier))
    return lines + (_about_the_losses(book, ranked, ranked.losses) if ranked.losses else [])


def in_dollars(amount: float) -> str:
    for name, unit in (("trillion", 1e12), ("billion", 1e9), ("million", 1e6)):
        if amount >= unit:
            return f"${amount / unit:,.1f} {name}"
    return f"${amount:,.0f}"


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
        lines.append(f"Groups with enough quotes have their own: {', '.join(map(_named, groups))}.")
    if error := ranked.level_error:
        one = f"{error.rms_log_error_with_one_level:.2f} with one level and " if groups else ""
        lines.append(
            f"With each quote left out in turn, {error.within_factor_of_2:.0%} are met within a "
            f"factor of 2. The RMS log error is {error.rms_log_error:.2f}, against {one}"
            f"{error.rms_log_error_with_no_level:.2f} with no level."
        )
    return lines


def _named(group: GroupLevel) -> str:
    name = " in ".join(filter(None, (group.sector, group.region))) or "no region"
    return f"{name.replace('_', ' ')} {group.market_level:.3g}"


def _about_the_changes(book: Book, earlier: Levels | None) -> str:
    text = (
        f"The change since {book.options.since} brings the share's price, its volatility, the "
        "balance sheet and the market up to date, in that order."
    )
    if not any(firm.earlier for firm in book.firms.rows):
        text += " The table has no earlier rows, so balance sheets are held."
    if earlier:
        return f"{text} The market level was {earlier.overall:.3g} then."
    index = "" if book.index else ", and there is no credit index"
    return f"{text} With no quotes of that date, the market level is held{index}."


def _about_the_losses(book: Book, ranked: RankedBook, losses: BookLosses) -> list[str]:
    counted = [row for row in ranked.rows if row.expected_loss is not None]
    inputs = f"The losses use {_PROBABILITIES[losses.probabilities]}."
    if own := sum(row.own_default_probability is not None for row in counted):
        use = "are not used" if losses.probabilities == "risk_neutral" else "take their place"
        inputs += f" The table's own probabilities, for {own:,} of {len(counted):,} firms, {use}."
    source = "come from Basel's formula" if losses.correlation == "basel" else "are as given"
    if losses.correlation == "prices":
        source = (
            "come from a year of the book's weekly share returns, shrunk toward what is usual for "
            "each firm's size"
        )
        if any(row.basis != "prices" for row in counted):
            source += ", or from Basel's formula for a firm with no prices"
    match book.firms.exposure_currencies:
        case []:
            currency = "exposures are not converted"
        case [only]:
            currency = f"exposures and losses are in {only}"
        case several:
            currency = f"exposures in {', '.join(several)} were converted to US dollars"
    return [
        f"{inputs} Recovery is 40% wherever the table gives none, and {currency}.",
        f"Correlations {source}. Their mean is {losses.mean_correlation:.2f} within a sector, and "
        f"sectors' factors have {losses.sector_correlation:g}. Agencies' default counts suggest "
        "0.05 to 0.14, and Basel has 0.12 to 0.24. The choice of probabilities and correlations "
        "matters far more than the numerical error.",
        *losses.assumptions,
    ]
