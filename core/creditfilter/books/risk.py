"""From the rows of a book with exposures to its losses, and each row's part of them."""

import datetime
import math
from collections.abc import Hashable, Sequence

import numpy as np

from creditfilter.books import correlations
from creditfilter.books.book import Book
from creditfilter.books.listed import read_listed
from creditfilter.books.results import BookLosses, BookRow, ByProbabilities
from creditfilter.files import FirmRow
from creditfilter.losses import LossRequest, compute_losses
from creditfilter.losses.basel import basel_correlation, irb_capital
from creditfilter.losses.compute import loosely
from creditfilter.losses.schemas import LossName
from creditfilter.schema import Floats


def with_losses(
    book: Book, rows: Sequence[BookRow], date: datetime.date, max_work: float
) -> tuple[list[BookRow], BookLosses | None]:
    """`rows` line up with the book's firms. There are no losses if none of them can be counted."""
    options, found = book.options, list(rows)
    places = [at for at, row in enumerate(rows) if row.exposure is not None and not row.error]
    if not places:
        return found, None
    counted = [rows[place] for place in places]
    at_default = np.array([(row.exposure or 0.0) * (1 - (row.recovery or 0.0)) for row in counted])
    probabilities = {
        kind: np.array([getattr(row, f"{kind}_probability") for row in counted])
        for kind in ByProbabilities.model_fields
    }
    one_year = np.array([_long_run_1y(row) for row in counted])
    sectors = _sector_names(book.firms.rows)
    used = _correlations(book, rows, places, one_year, sectors, date)
    names = [
        LossName(
            id=row.ticker,
            exposure=row.exposure or 0.0,
            recovery=row.recovery or 0.0,
            default_probability=probability,
            correlation=correlation,
            sector=sectors[place],
        )
        for place, row, probability, correlation in zip(
            places,
            counted,
            probabilities[options.probabilities].tolist(),
            used.tolist(),
            strict=True,
        )
    ]
    request = LossRequest(
        names=names, confidence=options.confidence, sector_correlation=options.sector_correlation
    )
    losses, capital = compute_losses(request, max_work=max_work), at_default * irb_capital(one_year)
    for place, name, part, own in zip(places, names, losses.names, capital.tolist(), strict=True):
        found[place] = rows[place].model_copy(
            update={
                "correlation": name.correlation,
                "expected_loss": part.expected_loss,
                "shortfall_contribution": part.shortfall_contribution,
                "irb_capital": own,
            }
        )
    left_out = [row for row in rows if row.exposure is None or row.error]
    return found, BookLosses(
        **dict(losses),
        horizon=options.horizon,
        probabilities=options.probabilities,
        correlation=options.correlation,
        mean_correlation=np.average(used, weights=at_default if at_default.any() else None),
        sector_correlation=options.sector_correlation,
        exposure=math.fsum(name.exposure for name in names),
        expected_loss_by_probabilities=ByProbabilities(
            **{kind: (at_default * each).sum() for kind, each in probabilities.items()}
        ),
        irb_capital=capital.sum(),
        left_out=[row.ticker for row in left_out],
        exposure_left_out=math.fsum(row.exposure or 0.0 for row in left_out),
    )


def _long_run_1y(row: BookRow) -> float | None:
    """The probability that Basel's formulas are meant for."""
    own = row.own_default_probability
    return row.long_run_default_probability_1y if own is None else own


def _sector_names(firms: Sequence[FirmRow]) -> list[str | None]:
    """Each sector under its first spelling, so that `Tech` and `technology` share a factor."""
    first: dict[Hashable, str | None] = {}
    return [
        first.setdefault(firm.sector or loosely(firm.sector_name or ""), firm.sector_name)
        for firm in firms
    ]


def _correlations(
    book: Book,
    rows: Sequence[BookRow],
    places: list[int],
    one_year: Floats,
    sectors: list[str | None],
    date: datetime.date,
) -> Floats:
    """Of the rows at these places. A firm with prices and no exposure is still a peer."""
    choice, firms = book.options.correlation, book.firms.rows
    if not isinstance(choice, str):
        return np.full(len(places), choice)
    found = np.empty(len(rows))
    found[places] = basel_correlation(one_year)
    if choice == "prices" and (listed := [at for at, r in enumerate(rows) if r.basis == "prices"]):
        prices = (read_listed(book, firms[at]).prices for at in listed)
        returns = np.array([correlations.weekly_returns(each, date) for each in prices])
        sizes = np.array([book.size_of(firms[at]) for at in listed], float)
        found[listed] = correlations.correlations_of(returns, [sectors[at] for at in listed], sizes)
    return found[places]
