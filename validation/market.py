"""A folder of real cases: firms on dates, with their prices and what the market made of them."""

import functools
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from creditfilter import AssessmentRequest, InvalidInputError, Trajectory
from creditfilter.assessment.covariates import LOOK_BACK_DAYS, Covariates, FirmHistory
from creditfilter.assessment.estimates import GRADES

MATURITIES = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
OUTCOMES = {"spreads": "5Y", "defaults": "default", "ratings": "rating"}
DEFAULT_HORIZON = pd.Timedelta(days=365)
MILLION = 1e6
_LOOK_BACK = pd.Timedelta(days=LOOK_BACK_DAYS)
_COVARIATES = ("volatility", "drawdown", "year_return", "log_price", "price_date")


class MarketError(ValueError):
    """The folder is not in the layout of docs/validation.md."""


@dataclass(frozen=True)
class Panel:
    cases: pd.DataFrame
    """A row for each firm and date, with its outcome and the figures that its prices give."""
    prices: dict[str, pd.Series]
    refused: int = 0
    """The cases that were dropped, as the product cannot assess them."""

    def __len__(self) -> int:
        return len(self.cases)

    def where(self, kept: Any) -> Self:
        return replace(self, cases=self.cases[kept])

    def whole_curves(self) -> Self:
        return self.where(self.cases[["1Y", "10Y"]].notna().all(axis=1))

    def history(self, case: Any, since: pd.Timestamp | None = None) -> pd.Series:
        """The prices to the case's date, from a look-back before `since` or their last date."""
        known = self.prices.get(case.firm, _NO_PRICES).loc[: case.date]
        if known.empty:
            raise InvalidInputError("trajectory", f"{case.firm} has no prices by {case.date}")
        return known.loc[min(since or case.date, known.index[-1]) - _LOOK_BACK :]

    def request(
        self, case: Any, *, sized: bool = True, since: pd.Timestamp | None = None, **more: Any
    ) -> AssessmentRequest:
        """What a user would have sent on the case's date."""
        prices = self.history(case, since)
        unit = MILLION if sized else prices.iloc[-1] / case.market_cap
        amounts = {"debt" if sized else "debt_per_share": case.debt * unit}
        if sized:
            amounts["market_cap"] = case.market_cap * unit
        if not math.isnan(case.liabilities):
            amounts["liabilities"] = case.liabilities * unit
        trajectory = Trajectory(dates=prices.index.date.tolist(), prices=prices.tolist())
        return AssessmentRequest(trajectory=trajectory, **amounts, **more)

    def covariates(self, *, sized: bool = True, with_liabilities: bool = True) -> list[Covariates]:
        return [
            Covariates(
                case.market_cap,
                case.debt,
                case.liabilities if with_liabilities and case.liabilities >= 0 else None,
                case.market_cap * MILLION if sized else None,
                case.volatility,
                case.drawdown,
            )
            for case in self.cases.itertuples()
        ]

    def pairs(self, months: int) -> pd.DataFrame:
        """Each case that has one of the same firm so many months before, with that as `…_then`."""
        cases, age = self.cases.sort_values("date"), pd.Timedelta(days=round(30.44 * months))
        earlier = cases[["firm", "date", "5Y", "price_date", "log_price"]].add_suffix("_then")
        return pd.merge_asof(
            cases.assign(wanted=cases.date - age),
            earlier,
            left_on="wanted",
            right_on="date_then",
            left_by="firm",
            right_by="firm_then",
            direction="nearest",
            tolerance=pd.Timedelta(days=10),
        ).dropna(subset="date_then")


@dataclass(frozen=True)
class Market:
    """Any panel may be empty."""

    spreads: Panel
    defaults: Panel
    ratings: Panel

    def of_firms(self, firms: set[str]) -> Self:
        panels = (getattr(self, name) for name in OUTCOMES)
        return type(self)(*(panel.where(panel.cases.firm.isin(firms)) for panel in panels))

    def of_year(self, year: int) -> Self:
        panels = (getattr(self, name) for name in OUTCOMES)
        return type(self)(*(panel.where(panel.cases.date.dt.year == year) for panel in panels))

    def known_before(self, day: pd.Timestamp) -> Self:
        """Whether a firm filed within a year is known only when that year is over."""
        return type(self)(
            self.spreads.where(self.spreads.cases.date < day),
            self.defaults.where(self.defaults.cases.date + DEFAULT_HORIZON <= day),
            self.ratings.where(self.ratings.cases.date < day),
        )

    @property
    def firms(self) -> set[str]:
        return {firm for name in OUTCOMES for firm in getattr(self, name).cases.firm}


_NO_PRICES = pd.Series([], index=pd.DatetimeIndex([]), dtype=float)


@functools.lru_cache(maxsize=1)
def read_market(folder: Path) -> Market:
    """Cases with no outcome, or with `held_back` = 1, are left out."""
    if not any((folder / f"{name}.csv").is_file() for name in OUTCOMES):
        raise MarketError(
            f"{folder} has none of spreads.csv, defaults.csv and ratings.csv; name a folder in "
            "the layout of docs/validation.md, as in `make backtest MARKET=path/to/it`"
        )
    return Market(*(_read_panel(folder, name) for name in OUTCOMES))


def read_cases(folder: Path, name: str) -> pd.DataFrame:
    """One panel's open cases, without their prices."""
    path, outcome = folder / f"{name}.csv", OUTCOMES[name]
    needed = ["firm", "date", "market_cap", "debt", outcome]
    cases = _read_table(path, needed) if path.is_file() else pd.DataFrame(columns=needed)
    optional = [
        "held_back",
        "liabilities",
        *((*MATURITIES, "years", "recovery") if name == "spreads" else ()),
    ]
    cases = cases.reindex(columns=list(dict.fromkeys(needed + optional)))
    cases["date"] = _dates(cases.date, path)
    for column in cases.columns.difference(["firm", "date", "rating"]):
        cases[column] = _numbers(cases[column], path)
    cases = cases[cases[outcome].notna() & (cases.held_back != 1)]
    _check_outcomes(cases, name, path)
    if name == "ratings":
        cases = cases.assign(notch=[_notch(text, path) for text in cases.rating])
    return cases


def _read_panel(folder: Path, name: str) -> Panel:
    cases = read_cases(folder, name)
    prices = _read_prices(folder / f"{name}_prices.csv", set(cases.firm)) if len(cases) else {}
    unread = Panel(cases, prices)
    rows = [_price_covariates(unread, case) for case in cases.itertuples()]
    cases = cases.join(pd.DataFrame(rows, cases.index, _COVARIATES, dtype=float))
    cases["price_date"] = pd.to_datetime(cases.price_date, unit="s")
    usable = cases[cases.volatility.notna()].reset_index(drop=True)
    return Panel(usable, prices, len(cases) - len(usable))


def _read_table(path: Path, needed: list[str]) -> pd.DataFrame:
    try:
        # NA is a ticker.
        table = pd.read_csv(path, dtype={"firm": str}, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise MarketError(f"{path} cannot be read as CSV: {error}") from None
    if missing := [column for column in needed if column not in table]:
        raise MarketError(f"{path} lacks the column {missing[0]}; it needs {', '.join(needed)}")
    return table


def _read_prices(path: Path, firms: set[str]) -> dict[str, pd.Series]:
    table = _read_table(path, ["date"])
    table = table.set_index(pd.DatetimeIndex(_dates(table.date, path))).sort_index()
    return {firm: _numbers(table[firm], path).dropna() for firm in firms if firm in table}


def _dates(column: pd.Series, path: Path) -> pd.Series:
    dates = pd.to_datetime(column, format="%Y-%m-%d", errors="coerce").astype("datetime64[ns]")
    if dates.isna().any():
        raise MarketError(f"{path} has the date {column[dates.isna()].iloc[0]!r}; use YYYY-MM-DD")
    return dates


def _numbers(column: pd.Series, path: Path) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if len(wrong := column[numbers.isna() & column.notna()]):
        raise MarketError(f"{path} has {wrong.iloc[0]!r} under {column.name}; it must be a number")
    return numbers


def _check_outcomes(cases: pd.DataFrame, name: str, path: Path) -> None:
    if name == "spreads" and (cases[list(MATURITIES)] <= 0).any(axis=None):
        raise MarketError(f"{path} has a spread of 0 or less; leave a missing quote empty")
    if name == "defaults" and not cases["default"].isin([0, 1]).all():
        raise MarketError(f"{path} has a `default` that is neither 0 nor 1")


def _notch(rating: str, path: Path) -> int:
    """AAA is 1, AA+ is 3 and AA is 4, so that a third of it is the index of the letter grade."""
    letters, sign = str(rating).rstrip("+-"), str(rating)[-1]
    scale = [*GRADES, "CC", "C", "D"]
    if letters not in scale:
        raise MarketError(f"{path} has the rating {rating!r}; use S&P's scale, such as BBB-")
    return 3 * scale.index(letters) + {"+": 0, "-": 2}.get(sign, 1)


def _price_covariates(panel: Panel, case: Any) -> tuple[float, ...]:
    try:
        firm = FirmHistory(panel.request(case))
        covariates = firm.covariates(firm.last)
    except ValueError:
        return (np.nan,) * len(_COVARIATES)
    first, last = firm.log_prices[[0, -1]]
    return (
        covariates.volatility,
        covariates.drawdown,
        last - first,
        last,
        pd.Timestamp(firm.dates[-1]).timestamp(),
    )
