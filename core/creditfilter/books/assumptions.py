"""How a book's rows and losses were reached, in plain words."""

from creditfilter.books.book import Book
from creditfilter.books.levels import Levels
from creditfilter.books.results import BookLosses, GroupLevel, RankedBook

_PROBABILITIES = {
    "point_in_time": "the point-in-time PDs",
    "long_run": "the long-run PDs, which are S&P's default rates for each firm's grade",
    "risk_neutral": "the risk-neutral PDs of the credit curves, which also pay for bearing risk",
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
        lines.append("Swaps are discounted on the given rates, at earlier dates too.")
    lines += _about_the_levels(book, ranked)
    index = ", plus the effect of the credit index" if book.index else ""
    lines.append(
        "The one-month change is the effect of share prices on the spread, through the market cap "
        f"and the volatility{index}. Balance sheets and the market level are held fixed."
    )
    if (shock := book.options.price_shock) is not None:
        losses = " The losses are those before the shock." if ranked.losses else ""
        lines.append(
            f"The shock moves each share price by {100 * shock:+.4g}%, and the filter of the "
            "firm's structural model then moves its spread, as in a valuation. Debt, volatility "
            f"and the market level are held fixed.{losses}"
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
        source = (
            f"the median ratio of quote to estimate for {quotes:,} quoted firm{'s' * (quotes > 1)}"
        )
    elif book.options.market_level is not None:
        source = "as given"
    elif book.index:
        source = "there is no quote, so the credit index alone adjusts for the market"
    else:
        source = "there is no quote, so spreads are as wide as in the years of the regression"
    level = ranked.market_level
    lines = [
        "A firm with no quote gets its spread from a regression on market quotes, times the "
        f"market level. That level is {level:.3g}: {source}."
    ]
    if groups := ranked.group_levels:
        lines.append(
            f"Groups with enough quotes have their own level: {', '.join(map(_named, groups))}."
        )
    if error := ranked.level_error:
        one = (
            (f"{error.rms_log_error_with_one_level:.2f} with one level for all firms and ")
            if groups
            else ""
        )
        lines.append(
            f"When each quote is left out in turn, {error.within_factor_of_2:.0%} are predicted "
            f"within a factor of 2. The RMS log error is {error.rms_log_error:.2f}, against "
            f"{one}{error.rms_log_error_with_no_level:.2f} with no market level."
        )
    return lines


def _named(group: GroupLevel) -> str:
    name = " in ".join(filter(None, (group.sector, group.region))) or "no region"
    return f"{name.replace('_', ' ')} {group.market_level:.3g}"


def _about_the_changes(book: Book, earlier: Levels | None) -> str:
    text = (
        f"The change since {book.options.since} is attributed by updating the share price, its "
        "volatility, the balance sheet and the market, in that order."
    )
    if not any(firm.earlier for firm in book.firms.rows):
        text += " The table has no earlier rows, so balance sheets are held fixed."
    if earlier:
        return f"{text} The market level was {earlier.overall:.3g} then."
    index = "" if book.index else ", and there is no credit index"
    return f"{text} With no quotes of that date, the market level is held fixed{index}."


def _about_the_losses(book: Book, ranked: RankedBook, losses: BookLosses) -> list[str]:
    counted = [row for row in ranked.rows if row.expected_loss is not None]
    inputs = f"The losses use {_PROBABILITIES[losses.probabilities]}."
    if own := sum(row.own_default_probability is not None for row in counted):
        use = "are not used" if losses.probabilities == "risk_neutral" else "take their place"
        inputs += f" The table's own PDs, for {own:,} of {len(counted):,} firms, {use}."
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
        f"Asset correlations {source}. Their mean is {losses.mean_correlation:.2f} within a "
        f"sector, and the correlation between sector factors is {losses.sector_correlation:g}. "
        "For comparison, the agencies' default counts suggest asset correlations of 0.05 to 0.14, "
        "and Basel uses 0.12 to 0.24. The choice of PDs and correlations matters far more than "
        "the numerical error.",
        *losses.assumptions,
    ]
