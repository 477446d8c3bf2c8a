"""Small made-up files in vendors' layouts, each with a fault that was once misread."""

import json
from datetime import date
from pathlib import Path

import pytest

from creditfilter import read_prices
from creditfilter.files.model_file import load_model
from tests.prices.made_up import refusal

FOLDER = Path(__file__).with_name("faults")
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
# What `expected.json` says in words: a code or the option at fault, and what must be named.
WARNINGS = {
    "split_crsp_ret_shrout.csv": ("split_adjusted", "2024-03-18"),
    "split_crsp_cfacpr.csv": ("split_adjusted", "2024-03-18"),
    "split_yfinance_not_applied.csv": ("split_adjusted", "2024-03-18"),
    "split_20_for_1_close_only.csv": ("suspect_split", "2024-03-18 the price falls about 20-fold"),
    "one_row_adjusted_twice.csv": ("suspect_price", "2024-03-15"),
    "finam_intraday_hhmmss.csv": ("intraday_prices", "latest"),
    "unix_time_sydney.csv": ("dates_shifted", "Sunday to Thursday"),
    "stale_after_delisting.csv": ("stale_prices", "since 2024-03-11"),
    "adj_close_blank_at_end.csv": ("column_ends_early", '03-19, while "Close" runs to 2024-03-29'),
}
REFUSALS = {
    "csmar_panel_duplicates_mixes_firms.txt": ("ticker", '"009991", "609992"'),
    "wide_ticker_named_like_a_price.csv": ("column", '"ZQX", "LUK", "WVY"'),
    "negative_adjusted_close.csv": ("column", "negative up to 2024-03-13"),
}
MODELS = [name for name in EXPECTED if name.endswith(".json")]


@pytest.mark.parametrize("name", sorted(EXPECTED.keys() - REFUSALS.keys() - set(MODELS)))
def test_a_file_is_read_rightly(name):
    expected = EXPECTED[name]
    series = read_prices(FOLDER / name, **expected.get("query", {}))
    if name in WARNINGS:
        (warning,) = series.warnings
        assert warning.code == WARNINGS[name][0]
        assert WARNINGS[name][1] in warning.message
    else:
        assert "warning" not in expected
        assert series.warnings == []
    if "rows" in expected:
        shift = 1 if name == "unix_time_sydney.csv" else 0
        assert len(series.prices) == expected["rows"]
        for end, at in (("first", 0), ("last", -1)):
            assert (date.fromisoformat(expected[f"{end}_date"]) - series.dates[at]).days == shift
            assert series.prices[at] == pytest.approx(expected[f"{end}_price"], rel=1e-12)
        column, any_name, _ = expected["column"].partition(" (any")
        assert column in series.column if any_name else column == series.column


@pytest.mark.parametrize("name", REFUSALS)
def test_a_file_is_refused(name):
    error = refusal(FOLDER / name, **EXPECTED[name].get("query", {}))
    assert error.field == REFUSALS[name][0]
    assert REFUSALS[name][1] in error.problem


@pytest.mark.parametrize("name", MODELS)
def test_an_edited_model_file_opens(name):
    saved = load_model((FOLDER / name).read_bytes())
    assert (saved.first_date, saved.model.barrier) == (date(2024, 2, 26), 1000)
