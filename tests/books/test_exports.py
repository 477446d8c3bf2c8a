"""Curves for other systems. `tests/release/test_ore.py` has ORE itself read them."""

import csv
import io
from xml.etree import ElementTree

import pytest

from creditfilter import CreditCurve, InvalidInputError
from tests.books.example import FIRMS, QUOTES, by_ticker, own_assessment, ranked

ODD_NAMES = ["A/B <&> C", "A_B_____C", "=1+1", "x;=2+2", 'y;"@3', "Zoë 1", "Zoé 1"]


def odd_book():
    lines = ['"{0}",BB,5,"{0}"'.format(name.replace('"', '""')) for name in ODD_NAMES]
    return ranked(["Name,Rating,Exposure,Sector", *lines], end="2024-12-31", include_curves=True)


@pytest.mark.parametrize("ticker", ["JSPM", "DRFT"])
def test_a_curve_is_the_firms_own_and_its_hazard_rates_give_its_survival(ticker):
    book = ranked(FIRMS, include_curves=True)
    quotes = [{"maturity": "5Y", "par_spread_bp": QUOTES[ticker]}] if ticker in QUOTES else None
    own = own_assessment(ticker, market_level=book.market_level, quotes=quotes, include_curve=True)
    lines = [
        row for row in csv.DictReader(io.StringIO(book.curves_to_csv())) if row["ticker"] == ticker
    ]
    spreads, survival, rates = (
        [float(line[name]) for line in lines]
        for name in ("par_spread_bp", "survival", "hazard_rate")
    )
    dates = [line["maturity_date"] for line in lines]
    assert spreads == pytest.approx(own.par_spread_bp)
    assert survival == pytest.approx(list(map(own.curve.survival, dates)), abs=1e-8)
    assert survival == pytest.approx(list(map(CreditCurve(own.date, dates, rates).survival, dates)))
    assert by_ticker(book)[ticker].curve.survival == survival


def test_curves_must_have_been_asked_for():
    with pytest.raises(InvalidInputError, match="include_curves"):
        ranked(FIRMS).to_ore()


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_is_a_formula_however_a_spreadsheet_splits_the_lines(separator):
    book = odd_book()
    for text in (book.to_csv(), book.curves_to_csv(), book.to_ore()["names.csv"]):
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
        assert [cell for cell in cells if cell.lstrip(' "').startswith(("=", "@"))] == []
        assert "2+2" in text


def test_ore_gets_a_plain_id_for_each_name_and_the_name_as_text():
    curves = ElementTree.fromstring(odd_book().to_ore()["curveconfig.xml"]).iter("DefaultCurve")
    ids = {curve.findtext("CurveDescription"): curve.findtext("CurveId") for curve in curves}
    assert set(ids) == set(ODD_NAMES) and len(set(ids.values())) == len(ids)
    assert (ids["A_B_____C"], ids["A/B <&> C"]) == ("A_B_____C", "A_B_____C_2")
