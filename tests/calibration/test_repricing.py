"""The report on whole curves."""

from pathlib import Path

import pandas as pd
import pytest

from tests.assessment.firms import prices
from tests.calibration.published import CURVES
from validation import repricing

MARKET = Path(__file__).parents[3] / "shared" / "market"


def write_market(folder, curves):
    history = prices(260)
    case = {"firm": "A", "date": history["dates"][-1], "market_cap": 12_000, "debt": 6000}
    pd.DataFrame([case | curve for curve in curves]).to_csv(folder / "spreads.csv", index=False)
    table = pd.DataFrame({"date": history["dates"], "A": history["prices"]})
    table.to_csv(folder / "spreads_prices.csv", index=False)


def test_the_report_counts_what_is_repriced_and_why_the_rest_is_not(tmp_path):
    sound = [CURVES["UniCredit"][1], CURVES["RadioShack"][1]]
    write_market(tmp_path, [*sound, {"1Y": 2000, "2Y": 300, "5Y": 900}, {"5Y": 100}])
    report = repricing.report(tmp_path)
    assert "| QuantLib's hazard bootstrap fits | 2 | 2 (100.0%) |  |" in report
    assert "| It does not | 1 | 0 (0.0%) | `quotes_allow_arbitrage`: 1 |" in report
    assert "| The clock's slowest speed | 0." in report


def test_a_market_with_only_5y_quotes_has_nothing_to_report(tmp_path):
    write_market(tmp_path, [{"5Y": 100}])
    assert repricing.report(tmp_path) == "No case has quotes for more than one maturity."


@pytest.mark.skipif(not MARKET.is_dir(), reason="there is no ../shared/market beside the project")
def test_a_sample_of_real_curves_is_repriced_wherever_quantlib_can(tmp_path):
    cases = pd.read_csv(MARKET / "spreads.csv").query("held_back == 0").dropna(subset="1Y")
    cases.iloc[::10].to_csv(tmp_path / "spreads.csv", index=False)
    (tmp_path / "spreads_prices.csv").symlink_to(MARKET / "spreads_prices.csv")
    curves = repricing.repricings(repricing.read_market(tmp_path).spreads)
    fitted = curves[curves.bootstrapped]
    assert len(fitted) > 80
    assert (fitted.miss_bp <= 0.1).all()
    assert (curves.reason[~(curves.miss_bp <= 0.1)] == "quotes_allow_arbitrage").all()
