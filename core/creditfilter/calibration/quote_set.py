"""The quotes that a fit aims at."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from creditfilter.instruments.bootstrap import bootstrap_hazards
from creditfilter.instruments.dates import ValuationDay
from creditfilter.instruments.discount import Discount
from creditfilter.instruments.quoted_swaps import QuotedSwaps
from creditfilter.instruments.quotes import Quote
from creditfilter.schema import Floats


class QuoteSet(QuotedSwaps):
    def __init__(
        self, day: ValuationDay, quotes: Sequence[Quote], recovery: float, discount: Discount
    ) -> None:
        super().__init__(day, quotes, recovery, discount)
        self._discount = discount

    def only(self, indices: Iterable[int]) -> "QuoteSet":
        quotes = [self.quotes[index] for index in indices]
        return QuoteSet(self.strip.day, quotes, self.recovery, self._discount)

    @functools.cached_property
    def model_free_spreads_bp(self) -> Floats:
        """As par spreads. An upfront is spread over the annuity of a hazard bootstrap."""
        spreads: Floats = self.coupons_bp
        if self.upfronts.any():
            hazards = bootstrap_hazards(self, strict=False)
            spreads = np.fmax(self.quoted_par_spreads_bp(hazards), 0.0)
        return spreads
