"""A folder of real cases: firms on dates, with their prices and what the market made of them."""

import functools
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, get_args

import numpy as np
import pandas as pd

from creditfilter import AssessmentRequest, InvalidInputError, Trajectory
from creditfilter.assessment.covariates import (
    BANK_OR_INSURER,
    Covariates,
    leverage_of,
)
from creditfilter.assessment.firm_history import FirmHistory
from creditfilter.assessment.price_history import LOOK_BACK_DAYS
from creditfilter.assessment.ratings import NOTCH_OF
from creditfilter.assessment.requests import Region, Sector

MATURITIES = ("6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y")
OUTCOMES = {"spreads": "5Y", "defaults": "default", "ratings": "rating"}
BONDS = "bonds"
DEFAULT_HORIZON = pd.Timedelta(days=365)
MILLION = 1e6
# What a user may add to prices and a balance sheet.
CLASSES = ("sector", "region", "agency_rating")
EXTRAS = (*CLASSES, "credit_index")
_NAMES = {
    "sector": get_args(Sector),
    "region": get_args(Region),
    "agency_rating": tuple(NOTCH_OF),
    "rating": (*NOTCH_OF, "D"),
}
_LOOK_BACK = np.timedelta64(LOOK_BACK_DAYS, "D")
_FROM_PRICES = ("volatility", "drawdown", "unseen", "year_return", "log_price", "price_date")

DatedValues = tuple[np.ndarray, np.ndarray]


class MarketError(ValueError):
    """The folder is not in the layout of docs/validation.md."""


@dataclass(frozen=True)
class Panel:
    cases: pd.DataFrame
    """A row for each firm and date, with its outcome and the covariates that its prices give."""
    prices: dict[tuple[str, str], DatedValues]
    """By the case's `folder` and `firm`, since each folder adjusts its prices in its own way."""
    index: pd.Series
    refused: int = 0
    """The cases that were dropped, as the product cannot assess them."""

    def __len__(self) -> int:
        return len(self.cases)

    def where(self, kept: Any) -> Self:
        return replace(self, cases=self.cases[kept])

    def distinct(self) -> Self:
        """A firm may be in several folders on one date. The case with most quotes is kept."""
        quotes = self.cases.reindex(columns=MATURITIES).notna().sum(axis=1)
        fullest_first = self.cases.loc[(-quotes).sort_values(kind="stable").index]
        return self.where(~fullest_first.duplicated(["firm", "date"]).loc[self.cases.index])

    def whole_curves(self) -> Self:
        return self.where(self.cases[["1Y", "10Y"]].notna().all(axis=1))

    def history(self, case: Any, since: pd.Timestamp | None = None) -> DatedValues:
        """The prices to the case's date, from a look-back before `since` or their last date."""
        dates, prices = self.prices.get((case.folder, case.firm), _NO_PRICES)
        end = dates.searchsorted(np.datetime64(case.date, "D"), "right")
        if not end:
            raise InvalidInputError("trajectory", f"{case.firm} has no prices by {case.date}")
        first = min(np.datetime64(since or case.date, "D"), dates[end - 1]) - _LOOK_BACK
        span = slice(dates.searchsorted(first), end)
        return dates[span], prices[span]

    def request(
        self,
        case: Any,
        *,
        without: Collection[str] = (),
        since: pd.Timestamp | None = None,
        **more: Any,
    ) -> AssessmentRequest:
        """What a user would have sent on the case's date, `without` some of the `EXTRAS`."""
        dates, prices = self.history(case, since)
        names = ("debt", "market_cap", "liabilities")
        known = {name: MILLION * getattr(case, name) for name in names}
        known |= {name: getattr(case, name) for name in CLASSES if name not in without}
        if pd.isna(known["debt"] + known["market_cap"]):
            raise InvalidInputError("debt", f"{case.firm} lacks it or its market cap")
        known = {name: value for name, value in known.items() if not pd.isna(value)}
        if "credit_index" not in without and not math.isnan(case.credit_index):
            days = sorted({since or case.price_date, case.price_date})
            spreads = [self.index.asof(day) for day in days]
            if not math.isnan(spreads[0]):
                known["credit_index"] = {"dates": [d.date() for d in days], "spreads_bp": spreads}
        # The reader has checked every date and price.
        trajectory = Trajectory.model_construct(dates=dates.tolist(), prices=prices.tolist())
        return AssessmentRequest(trajectory=trajectory, **known, **more)

    def covariates(self, without: Collection[str] = ()) -> list[Covariates]:
        """Those of each case's request, `without` its size, liabilities, drawdown or `EXTRAS`."""
        cases = self.cases.assign(size=MILLION * self.cases.market_cap)

        def known(name: str) -> list[Any]:
            column = cases[name].astype(object)
            return column.where(column.notna() & (name not in without), None).tolist()

        amounts = [known(name) for name in ("market_cap", "debt", "liabilities")]
        if "drawdown" in without:
            cases = cases.assign(drawdown=0.0, unseen=1.0)
        return list(
            map(
                Covariates,
                *amounts,
                map(leverage_of, *amounts),
                known("size"),
                *(cases[name].tolist() for name in ("volatility", "drawdown", "unseen")),
                known("sector"),
                known("region"),
                map(NOTCH_OF.get, known("agency_rating")),
                known("credit_index"),
            )
        )

    def pairs(self, months: int) -> pd.DataFrame:
        """Each case that has one of the same firm so many months before, with that as `…_then`."""
        cases, age = self.cases.sort_values("date"), pd.Timedelta(days=round(30.44 * months))
        earlier = cases[["folder", "firm", "date", "5Y", "price_date", "log_price", "credit_index"]]
        pairs = pd.merge_asof(
            cases.assign(wanted=cases.date - age, months=months),
            earlier.add_suffix("_then"),
            left_on="wanted",
            right_on="date_then",
            left_by=["folder", "firm"],
            right_by=["folder_then", "firm_then"],
            direction="nearest",
            tolerance=pd.Timedelta(days=10),
        )
        pairs = pairs[pairs.price_date_then < pairs.price_date]
        return pairs.assign(
            age=(pairs.price_date - pairs.price_date_then).dt.days / 365,
            widening=np.log(pairs["5Y"] / pairs["5Y_then"]),
            share_fall=pairs.log_price_then - pairs.log_price,
            index_rise=np.log(pairs.credit_index / pairs.credit_index_then),
        )


@dataclass(frozen=True)
class Market:
    """Any panel may be empty."""

    spreads: Panel
    defaults: Panel
    ratings: Panel

    def where(self, kept: Callable[[pd.DataFrame], Any]) -> Self:
        panels = (getattr(self, name) for name in OUTCOMES)
        return type(self)(*(panel.where(kept(panel.cases)) for panel in panels))

    def of_firms(self, firms: set[str]) -> Self:
        return self.where(lambda cases: cases.firm.isin(firms))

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


_NO_PRICES = np.array([], dtype="datetime64[D]"), np.array([])


@functools.lru_cache(maxsize=1)
def read_market(folder: Path) -> Market:
    """The folder and its subfolders, less cases with no outcome or with `held_back` = 1."""
    files = {name: _files(folder, name) for name in OUTCOMES}
    if not any(files.values()):
        raise MarketError(
            f"{folder} has none of spreads.csv, defaults.csv and ratings.csv; name a folder in "
            "the layout of docs/validation.md, as in `make backtest MARKET=path/to/it`"
        )
    return Market(*(read_panel(folder, name, files[name]).distinct() for name in OUTCOMES))


def read_panel(folder: Path, name: str, files: list[Path]) -> Panel:
    tables, prices, index = [], {}, _read_index(folder / "credit_index.csv")
    for path in files:
        label, cases = path.parent.relative_to(folder).as_posix(), _read_cases(name, path)
        tables.append(cases.assign(folder=label))
        if len(cases):
            found = _read_prices(path.with_name(f"{name}_prices.csv"), set(cases.firm))
            prices |= {(label, firm): each for firm, each in found.items()}
    cases = pd.concat(tables or [_read_cases(name).assign(folder="")], ignore_index=True)
    unread = Panel(cases, prices, index)
    rows = [_price_covariates(unread, case) for case in cases.itertuples()]
    cases = cases.join(pd.DataFrame(rows, cases.index, _FROM_PRICES, dtype=float))
    usable = cases[cases.volatility.notna()].reset_index(drop=True)
    usable["price_date"] = pd.to_datetime(usable.price_date, unit="s").astype("datetime64[ns]")
    usable["credit_index"] = index.reindex(usable.price_date, method="ffill").to_numpy()
    usable["is_bank_or_insurer"] = usable.sector.isin(BANK_OR_INSURER)
    return Panel(usable, prices, index, len(cases) - len(usable))


def _files(folder: Path, name: str) -> list[Path]:
    """Bonds' spreads are no CDS quotes, and what is held back is for someone else to score."""
    found = sorted(folder.rglob(f"{name}.csv"), key=lambda path: (len(path.parts), path))
    return [
        path for path in found if not {BONDS, "held_back"} & set(path.relative_to(folder).parts)
    ]


def _read_cases(name: str, path: Path | None = None) -> pd.DataFrame:
    """One file's open cases, without their prices."""
    outcome = OUTCOMES[name]
    needed = ["firm", "date", "market_cap", "debt", outcome]
    cases = _read_table(path, needed) if path else pd.DataFrame(columns=needed)
    optional = ["held_back", "liabilities", *CLASSES]
    optional += (*MATURITIES, "years", "recovery") if name == "spreads" else ()
    cases, path = cases.reindex(columns=list(dict.fromkeys(needed + optional))), path or Path()
    cases["date"] = _dates(cases.date, path)
    for column in cases.columns.difference(["firm", "date"]):
        cases[column] = (_names if column in _NAMES else _numbers)(cases[column], path)
    cases = cases[cases[outcome].notna() & (cases.held_back != 1)]
    _check_outcomes(cases, name, path)
    rating = cases["rating" if name == "ratings" else "agency_rating"]
    return cases.assign(notch=rating.map(NOTCH_OF | {"D": NOTCH_OF["C"]}).astype(float))


def _read_index(path: Path) -> pd.Series:
    if not path.is_file():
        return pd.Series([], index=pd.DatetimeIndex([], dtype="datetime64[ns]"), dtype=float)
    table = _read_table(path, ["date", "ig_oas_bp"])
    spreads = _numbers(table.ig_oas_bp, path).set_axis(_dates(table.date, path)).dropna()
    if (spreads <= 0).any() or spreads.index.has_duplicates:
        raise MarketError(f"{path} has a spread of 0 or less, or a date twice")
    return spreads.sort_index()


def _read_table(path: Path, needed: list[str]) -> pd.DataFrame:
    try:
        # NA is a ticker.
        table = pd.read_csv(path, dtype={"firm": str}, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise MarketError(f"{path} cannot be read as CSV: {error}") from None
    if missing := [column for column in needed if column not in table]:
        raise MarketError(f"{path} lacks the column {missing[0]}; it needs {', '.join(needed)}")
    return table


def _read_prices(path: Path, firms: set[str]) -> dict[str, DatedValues]:
    table = _read_table(path, ["date"])
    table = table.set_index(pd.DatetimeIndex(_dates(table.date, path))).sort_index()
    columns = {firm: _numbers(table[firm], path).dropna() for firm in firms if firm in table}
    if table.index.has_duplicates:
        raise MarketError(f"{path} has a date twice; keep one row for each")
    return {
        firm: (prices.index.to_numpy("datetime64[D]"), prices.to_numpy())
        for firm, prices in columns.items()
    }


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


def _names(column: pd.Series, path: Path) -> pd.Series:
    known = _NAMES[str(column.name)]
    if len(wrong := column[column.notna() & ~column.isin(known)]):
        raise MarketError(
            f"{path} has the {column.name} {wrong.iloc[0]!r}; use one of {', '.join(known)}"
        )
    return column.astype(object)


def _price_covariates(panel: Panel, case: Any) -> tuple[float, ...]:
    try:
        request = panel.request(case, without=EXTRAS)
        if not 0 < min(request.trajectory.prices) <= max(request.trajectory.prices) < math.inf:
            raise ValueError("a price must be finite and above 0")
        firm = FirmHistory.of(request)
        covariates = firm.covariates(firm.prices.last)
    except ValueError:
        return (np.nan,) * len(_FROM_PRICES)
    first, last = firm.prices.log_prices[[0, -1]]
    return (
        covariates.volatility,
        covariates.drawdown,
        covariates.unseen_drawdown,
        last - first,
        last,
        pd.Timestamp(firm.prices.date(-1)).timestamp(),
    )
