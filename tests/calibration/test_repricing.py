"""The report on whole curves."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from creditfilter.assessment.intervals import CDS_OVER_BOND
from tests.assessment.firms import prices
from tests.calibration.published import CURVES
from validation import basis, repricing
from validation.market import read_market

MARKET = Path(__file__).parents[3] / "shared" / "market"


def write_market(folder, curves):
    history = prices(260)
    case = {"firm": "A", "date": history["dates"][-1], "market_cap": 12_000, "debt": 6000}
    cases = pd.DataFrame([case | curve for curve in curves])
    cases.to_csv(folder / "spreads.csv", index=False)
    table = pd.DataFrame({"date": history["dates"]} | dict.fromkeys(cases.firm, history["prices"]))
    table.to_csv(folder / "spreads_prices.csv", index=False)


def test_the_report_counts_what_is_repriced_and_why_the_rest_is_not(tmp_path):
    sound = [CURVES["UniCredit"][1], CURVES["RadioShack"][1]]
    curves = [*sound, {"1Y": 2000, "2Y": 300, "5Y": 900}, {"5Y": 100}]
    write_market(
        tmp_path, [each | {"firm": firm} for firm, each in zip("ABCD", curves, strict=True)]
    )
    report = repricing.report(read_market(tmp_path).spreads)
    assert "| QuantLib's hazard bootstrap fits | 2 | 2 (100.0%) |  | 2 |" in report
    assert "| It does not | 1 | 0 (0.0%) | `quotes_allow_arbitrage`: 1 | 0 |" in report
    assert "| The time change's slowest speed | 0." in report


def test_a_market_with_only_5y_quotes_has_nothing_to_report(tmp_path):
    write_market(tmp_path, [{"5Y": 100}])
    report = repricing.report(read_market(tmp_path).spreads)
    assert report == "No case has quotes for more than one maturity."


@pytest.mark.skipif(not MARKET.is_dir(), reason="there is no ../shared/market beside the project")
@pytest.mark.parametrize(("folder", "every"), [(MARKET, 10), (MARKET / "curves", 4)])
def test_a_sample_of_real_curves_is_repriced_wherever_quantlib_can(tmp_path, folder, every):
    cases = pd.read_csv(folder / "spreads.csv").query("held_back == 0").dropna(subset="1Y")
    cases.iloc[::every].to_csv(tmp_path / "spreads.csv", index=False)
    (tmp_path / "spreads_prices.csv").symlink_to(folder / "spreads_prices.csv")
    curves = repricing.repricings(read_market(tmp_path).spreads)
    fitted = curves[curves.bootstrapped]
    assert len(fitted) > 80
    assert (fitted.residual_bp <= 0.1).all()
    assert (fitted.flat_residual_bp <= 0.1).all()
    assert (curves.reason[~(curves.residual_bp <= 0.1)] == "quotes_allow_arbitrage").all()


def test_the_basis_sets_each_bond_against_its_firms_nearest_swap(tmp_path):
    (tmp_path / "bonds").mkdir()
    write_market(tmp_path / "bonds", [{"5Y": 150, "years": 5}])
    write_market(tmp_path, [{"5Y": 100, "date": "2024-12-16"}, {"5Y": 900, "date": "2024-06-03"}])
    (pair,) = basis.bases(tmp_path).itertuples()
    # A par bond's spread is about that of a swap, less the day count and the compounding.
    assert (pair.cds_bp, pair.implied_bp) == (100, pytest.approx(150, rel=0.05))
    assert "| All | 1 | 1.4" in basis.report(tmp_path)
    assert basis.report(tmp_path / "bonds").startswith("No bond")


@pytest.mark.skipif(not MARKET.is_dir(), reason="there is no ../shared/market beside the project")
@pytest.mark.slow
def test_the_band_around_a_bond_is_the_measured_one():
    pairs = basis.bases(MARKET)
    measured = np.log(pairs.cds_bp / pairs.implied_bp).quantile([0.1, 0.9])
    assert list(measured) == pytest.approx(CDS_OVER_BOND, abs=0.02)
