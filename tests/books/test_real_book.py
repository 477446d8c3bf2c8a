"""A real table of 3,643 firms' prices, where it is at hand."""

import csv

import pytest

from creditfilter import AssessmentRequest, assess
from tests.books.example import columns_of, figures_of, trajectory_of, until
from tests.cli.commands import invoke_for_json
from tests.support.manual import ROOT

MARKET, DATE = ROOT.parent / "shared" / "market", "2023-06-30"


@pytest.mark.skipif(not MARKET.exists(), reason="the market data are not part of the project")
def test_each_row_is_the_firms_own_assessment(tmp_path):
    heading, *lines = (MARKET / "defaults.csv").read_text().splitlines()
    lines = [heading, *[line for line in lines if f",{DATE},0," in line][::15]]
    prices, firms = MARKET / "defaults_prices.csv", tmp_path / "firms.csv"
    firms.write_text("\n".join(lines))
    words = ("portfolio", prices, firms, "--end", DATE, "--amounts-in", "millions", "--strict")
    book = invoke_for_json(*words, env={"CREDITFILTER_WORKERS": "1"})
    rows, histories = {row["ticker"]: row for row in book["rows"]}, columns_of(prices)
    assert len(rows) == len(lines) - 1 > 100
    for firm in csv.DictReader(lines):
        names = ("debt", "market_cap", "liabilities")
        totals = {name: 1e6 * float(firm[name]) for name in names if firm[name]}
        trajectory = trajectory_of(until(histories[firm["firm"]], DATE))
        totals["sector"] = firm["sector"] or None
        own, row = assess(AssessmentRequest(trajectory=trajectory, **totals)), rows[firm["firm"]]
        expected = figures_of(own)
        assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-9)
        assert row["rating"] == own.rating
