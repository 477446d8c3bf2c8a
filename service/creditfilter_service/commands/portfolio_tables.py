"""A book's losses, and its changes since an earlier date, as tables."""

import math

from creditfilter import RankedBook
from creditfilter.hosting import BookLosses
from creditfilter_service.commands.terminal import basis_points, print_columns, short_name

_LARGEST = 10
_CAUSES = ("price", "volatility", "balance_sheet", "market")


def print_losses(losses: BookLosses) -> None:
    # Five digits of the shortfall are more than its inputs deserve.
    decimals = max(4 - math.floor(math.log10(max(losses.expected_shortfall) or 1e4)), 0)

    def money(amount: float | None) -> str:
        return f"{amount:,.{decimals}f}"

    years = f"{losses.horizon:g} year{'s' * (losses.horizon != 1)}"
    left_out = f", with {len(losses.left_out):,} left out" * bool(losses.left_out)
    print(
        f"\nDefault losses within {years}, on an exposure of {money(losses.exposure)}{left_out}\n"
    )
    rows = [("Measure", "Loss", "Error")]
    for kind, loss in losses.expected_loss_by_probabilities:
        used = " (used below)" * (kind == losses.probabilities)
        rows.append((f"Expected loss, {kind.replace('_', '-')}{used}", money(loss), ""))
    for name in ("value_at_risk", "expected_shortfall"):
        figures = losses.confidence, getattr(losses, name), getattr(losses, f"{name}_error")
        rows += [
            (
                f"{name.replace('_', ' ').capitalize()} at {100 * level:g}%",
                money(loss),
                money(error),
            )
            for level, loss, error in zip(*figures, strict=True)
        ]
    print_columns([*rows, ("Basel IRB capital", money(losses.irb_capital), "")], "<>>")
    shortfall = max(losses.expected_shortfall)
    for heading, parts in (("Largest names", losses.names), ("Sectors", losses.sectors)):
        largest = sorted(parts, key=lambda part: -(part.shortfall_contribution or 0))
        lines = [
            (
                short_name(part.id or "(none)"),
                *map(money, (part.exposure, part.expected_loss, part.shortfall_contribution)),
                f"{(part.shortfall_contribution or 0) / (shortfall or 1):.1%}",
            )
            for part in largest[: _LARGEST * (1 + (parts is losses.sectors))]
        ]
        if len(parts) > 1:
            print()
            at = f"Shortfall at {100 * max(losses.confidence):g}%"
            print_columns([(heading, "Exposure", "Expected loss", at, "Share"), *lines], "<>>>>")


def print_changes(book: RankedBook) -> None:
    rows = [row for row in book.rows if row.change_bp is not None]
    print(f"\nChanges in the 5Y spread since {book.since}, in bp, the largest rise first\n")
    causes = (cause.replace("_", " ").capitalize() for cause in _CAUSES)
    lines = [
        (
            short_name(row.ticker),
            f"{row.earlier_rating_notch} to {row.rating_notch}",
            *map(basis_points, (row.earlier_par_spread_5y_bp, row.par_spread_5y_bp)),
            basis_points(row.change_bp, "+"),
            *(basis_points(getattr(row, f"change_from_{cause}_bp"), "+") for cause in _CAUSES),
        )
        for row in sorted(rows, key=lambda row: -(row.change_bp or 0))
    ]
    print_columns([("Ticker", "Rating", "Then", "Now", "Change", *causes), *lines], "<<>>>>>>>")
