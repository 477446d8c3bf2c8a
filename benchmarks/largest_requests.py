"""The largest requests that the default limits allow on each route, and the costliest to refuse."""

import base64
import datetime
import io
import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import openpyxl
import pyarrow.parquet

from creditfilter_service.operations.examples import BLACK_SCHOLES, CEV, CURVE, MODEL
from creditfilter_service.settings import Settings
from tests.losses.books import random_book, request_of

LIMITS = Settings.model_construct()


class Request(NamedTuple):
    path: str
    what: str
    body: Callable[[], Any]
    """Bytes, or what to send as JSON."""
    status: int = 200
    callers: int = 1
    """How many send it at once. All but one may be told to try later."""


def _prices(count: int, years: float, seed: int = 1) -> list[float]:
    steps = np.random.default_rng(seed).normal(0, 0.3 * np.sqrt(years / count), count)
    return (50 * np.exp(steps.cumsum())).round(6).tolist()


def _times(count: int, years: float = 10) -> list[float]:
    return np.linspace(0, years, count).tolist()


def _days(count: int) -> list[str]:
    return np.datetime_as_string(np.datetime64("2024-06-28") - np.arange(count)[::-1]).tolist()


def _daily(count: int) -> dict:
    return {"dates": _days(count), "prices": _prices(count, count / 365)}


def _tenors(count: int) -> list[float]:
    return np.linspace(0.1, 30, count).tolist()


def _curve(dates: int, tenors: int, firm: dict = BLACK_SCHOLES, **method: dict) -> dict:
    trajectory = {"times": _times(dates, 2), "prices": _prices(dates, 0.1)}
    model = MODEL | {"firm": firm}
    return {"model": model, "trajectory": trajectory, "tenors": _tenors(tenors), "method": method}


def _curves() -> Iterator[Request]:
    most, tenors, path = LIMITS.max_observations, LIMITS.max_tenors, "/v1/curves"
    padded = json.dumps(CURVE).encode().ljust
    yield Request(
        path, "16 bodies of 32 MiB at once", lambda: padded(LIMITS.max_body_bytes), 200, 16
    )
    finest, paths = {"type": "pde", "level": 3}, {"type": "monte_carlo", "paths": 20_000}
    yield Request(path, "100,000 prices, 5,000 tenors", lambda: _curve(most, tenors))
    yield Request(path, "CEV, 10,000 prices, 5,000 tenors", lambda: _curve(10_000, tenors, CEV))
    yield Request(path, "a fine PDE, 2,000 tenors", lambda: _curve(50, 2000, CEV, survival=finest))
    yield Request(path, "Monte Carlo, 5,000 tenors", lambda: _curve(50, tenors, survival=paths))
    yield Request(path, "2,000 quadratic points", lambda: _curve(20, tenors, grid={"size": 2000}))
    yield Request(
        f"{path}/full-information",
        "a fine PDE, 2,000 tenors",
        lambda: (
            {"firm": CEV, "barrier": 76, "value": 86.3, "tenors": _tenors(2000)}
            | {"method": {"survival": finest}}
        ),
    )
    yield Request(f"{path}/history", "400 dates × 5,000 tenors", lambda: _curve(400, tenors))
    yield Request(f"{path}/history", "5,000 dates × 400 tenors", lambda: _curve(5000, 400))


def _grids() -> Iterator[Request]:
    def grids(dates: int, points: bool) -> dict:
        return {"model": MODEL, "times": _times(dates), "include_points": points}

    yield Request("/v1/grids", "1,200 dates with their points", lambda: grids(1200, True))
    yield Request("/v1/grids", "2,520 dates with their points", lambda: grids(2520, True), 422)
    yield Request(
        "/v1/simulations",
        "100,000 dates",
        lambda: {"model": MODEL, "times": _times(LIMITS.max_observations)},
    )


def _wide_table(firms: int, dates: int) -> list[list]:
    prices = np.transpose([_prices(dates, 1, seed) for seed in range(firms)]).round(3).tolist()
    rows = ([day, *row] for day, row in zip(_days(dates), prices, strict=True))
    return [["Date", *(f"F{number}" for number in range(firms))], *rows]


def _long_table(firms: int, dates: int) -> list[list]:
    days = _days(dates)
    rows = (
        [day, f"F{firm}", price, price, price, price, price, 1_000_000]
        for firm in range(firms)
        for day, price in zip(days, _prices(dates, 1, firm), strict=True)
    )
    return [["Date", "Ticker", "Open", "High", "Low", "Close", "Adj Close", "Volume"], *rows]


def _csv(table: list[list]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in table).encode()


def _xlsx(table: list[list]) -> bytes:
    workbook, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = workbook.create_sheet()
    for row in table:
        sheet.append(row)
    workbook.save(file)
    return file.getvalue()


def _files() -> Iterator[Request]:
    wide, long = "/v1/trajectories?column=F1", "/v1/trajectories?ticker=F1"
    yield Request(wide, "4,000,000 cells", lambda: _csv(_wide_table(1990, 2000)))
    yield Request(long, "250,000 rows", lambda: _csv(_long_table(124, 2000)))
    yield Request(wide, "a workbook of 32 MiB, unpacked", lambda: _xlsx(_wide_table(400, 2000)))
    yield Request(
        "/v1/models",
        "20,000 prices",
        lambda: {"trajectory": _daily(20_000), "debt_per_share": 40, "rate": 0.03},
    )


def _assessments() -> Iterator[Request]:
    def firm(dates: int, **more: object) -> dict:
        return {"trajectory": _daily(dates), "debt": 5e9, "market_cap": 1e10} | more

    path, quarters = "/v1/assessments", [f"{months}M" for months in range(3, 303, 3)]
    yield Request(path, "200 years of daily prices", lambda: firm(73_000, maturities=quarters))
    yield Request(path, "a history of 10,000 dates", lambda: firm(10_000, history=True))
    yield Request(
        path,
        "a history of 2,520 dates × 100 maturities",
        lambda: firm(2520, history=True, maturities=quarters),
    )


def _instruments() -> Iterator[Request]:
    market = {"model": MODEL, "trajectory": _daily(30), "discount": {"rate": 0.03}}
    ends = [str(datetime.date(2025, 1, 1) + datetime.timedelta(10 * k)) for k in range(1000)]
    swaps = [{"type": "cds", "maturity": end, "coupon_bp": 100} for end in ends]
    risk = {"instruments": swaps, "sensitivities": True, "spread_maturities": ends[::20]}
    shocks = [{"price_shock": k / 100, "rate_shift_bp": k} for k in range(-10, 10)]
    yield Request(
        "/v1/valuations",
        "1,000 swaps, all sensitivities, 20 scenarios",
        lambda: market | risk | {"scenarios": shocks},
    )
    fit = ["barrier", "drift", "uncertainty", "clock"]
    quotes = [{"maturity": end, "par_spread_bp": 200} for end in ends[::20]]
    yield Request("/v1/calibrations", "50 quotes", lambda: market | {"quotes": quotes, "fit": fit})


def _parquet(firms: int, dates: int) -> bytes:
    """A long table, which packs far more rows into a body than text does."""
    table = pyarrow.table(
        {
            "date": np.tile(np.array(_days(dates), "datetime64[D]"), firms),
            "ticker": np.repeat([f"F{firm}" for firm in range(firms)], dates),
            "close": np.concatenate([_prices(dates, 1, firm) for firm in range(firms)]).round(2),
        }
    )
    pyarrow.parquet.write_table(table, file := io.BytesIO())
    return file.getvalue()


def _quotes(firms: int, dates: int) -> bytes:
    tenors = ["6m", "1y", "2y", "3y", "4y", "5y", "7y", "10y"]
    spreads = [f"{0.5 + 0.1 * step:.2f}%" for step in range(len(tenors))]
    rows = ([day, f"F{k}", "SNRFOR", *spreads, "40%"] for day in _days(dates) for k in range(firms))
    return _csv([["Date", "Ticker", "Tier", *(f"Spread{t}" for t in tenors), "Recovery"], *rows])


def _balance_sheets(firms: int, dates: int) -> bytes:
    rows = ([f"F{k}", day, 900, 4100, 10_000] for k in range(firms) for day in _days(dates))
    return _csv([["tic", "datadate", "dlcq", "dlttq", "mkvaltq"], *rows])


def _books() -> Iterator[Request]:
    def encoded(**files: bytes) -> dict:
        return {name: base64.b64encode(content).decode() for name, content in files.items()}

    def book(firms: int, prices: bytes, **others: bytes) -> dict:
        listed = [["Ticker", "Debt", "Market cap"], *([f"F{k}", 5e9, 1e10] for k in range(firms))]
        files = encoded(prices=prices, firms=_csv(listed), **others)
        return files | {"price_shock": -0.3, "include_csv": True}

    def wide(firms: int, dates: int) -> bytes:
        return _csv(_wide_table(firms, dates))

    path, most = "/v1/books", LIMITS.max_batch_items
    yield Request(path, "10,000 firms, refused", lambda: book(10_000, wide(10_000, 340)), 422)
    yield Request(path, "249,000 firms, refused", lambda: book(249_000, wide(2, 340)), 422)
    yield Request(path, "1,000 firms × 3,500 dates", lambda: book(most, wide(most, 3500)))
    yield Request(
        path,
        "249,000 dated rows of 1,000 firms",
        lambda: book(most, wide(most, 340)) | encoded(firms=_balance_sheets(most, 249)),
    )
    yield Request(path, "1,300,000 rows of Parquet", lambda: book(most, _parquet(most, 1300)))
    yield Request(
        path,
        "249,000 rows of quotes",
        lambda: book(most, wide(most, 340), quotes=_quotes(most, 249)),
    )
    yield Request(
        "/v1/losses",
        "100,000 names in 11 sectors",
        lambda: request_of(*random_book(100_000, seed=1, sectors=11)).model_dump(),
    )


def _batches() -> Iterator[Request]:
    def items(count: int, request: dict) -> bytes:
        item = json.dumps(request)
        listed = ",".join(f'{{"id":{number},"request":{item}}}' for number in range(count))
        return f'{{"items":[{listed}]}}'.encode()

    path, most = "/v1/curves/batch", LIMITS.max_batch_items
    yield Request(path, "1,000 names in 128 MiB", lambda: items(most, _curve(4200, 8)))
    yield Request(
        path, "200 names × 5,000 tenors", lambda: items(200, _curve(5, LIMITS.max_tenors))
    )
    yield Request(
        "/v1/jobs", "50,000 names", lambda: items(LIMITS.max_job_items, _curve(51, 8)), 202
    )


def _refusals() -> Iterator[Request]:
    as_text = {"times": list(range(100_000)), "prices": ["1"] * 100_000}
    for what, change in {
        "100,000 prices as text": lambda: {"trajectory": as_text},
        "19,000 unknown fields": lambda: {"model": dict.fromkeys(range(19_000), 1)},
        "32 MiB of text": lambda: {"model": "x" * (LIMITS.max_body_bytes - 1000)},
    }.items():
        yield Request("/v1/curves", what, lambda change=change: CURVE | change(), 422)


LARGEST = [
    *_refusals(),
    *_assessments(),
    *_curves(),
    *_grids(),
    *_files(),
    *_instruments(),
    *_books(),
    *_batches(),
]
