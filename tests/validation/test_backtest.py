"""`make fit` and `make backtest`, on a simulated market."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import mannwhitneyu, norm, spearmanr

from creditfilter import load_coefficients
from creditfilter.assessment.covariates import Covariates
from creditfilter.assessment.estimates import estimate_credit
from tests.validation import simulated
from validation import backtest, baselines, fit, scores, splits
from validation.market import OUTCOMES, read_market
from validation.predictions import OURS, predict
from validation.report import SECTIONS


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    simulated.write_market(folder)
    return folder


@pytest.fixture(scope="module")
def scored(folder):
    folds = splits.by_firm(read_market(folder))
    tables = backtest.join(predict(fold, ["spreads", "defaults", "ratings"]) for fold in folds)
    return tables | predict(next(splits.by_firm(read_market(folder))), ["curves", "stale"])


def test_a_fit_finds_the_truth(folder, tmp_path):
    fit.main([str(folder), "--output", str(tmp_path / "own.json")])
    fitted = load_coefficients(tmp_path / "own.json")
    spread, default = fitted.with_liabilities.spread, fitted.with_liabilities.default
    assert spread.weights[4] == pytest.approx(simulated.SIZE_SLOPE, abs=0.06)
    assert np.diff(spread.band) / 2 == pytest.approx(norm.ppf(0.9) * simulated.ERROR, rel=0.2)
    # Leverage also acts through the spread.
    slope = default.weights[0] + default.weights[-1] * simulated.LEVERAGE_SLOPE
    assert slope == pytest.approx(1.5, rel=0.25)
    truth = simulated.LEVERAGE_SLOPE + simulated.SIZE_SLOPE
    assert fitted.price_elasticity == pytest.approx(truth, rel=0.05)


def test_a_fit_reads_subfolders_and_finds_the_banks_the_region_and_the_index(tmp_path):
    simulated.write_kinds_of_firm(tmp_path)
    fitted = fit.fit_market(read_market(tmp_path), frozenset({"spreads"})).coefficients

    def spread(index=100, **known):
        firm = Covariates(8e9, 4e9, None, 0.51, 8e9, 0.3, credit_index=index, **known)
        return math.log(estimate_credit(firm, fitted).spread_bp)

    usual = spread(sector="energy", region="north_america")
    for known, truth in (
        ({"sector": "bank"}, simulated.BANK_LEVEL),
        ({"region": "europe"}, simulated.EUROPE_LEVEL),
        ({"index": 100 * math.e}, simulated.INDEX_SLOPE),
    ):
        changed = spread(**{"sector": "energy", "region": "north_america"} | known)
        assert changed - usual == pytest.approx(truth, abs=0.12)


def test_the_backtest_finds_the_error_that_was_put_in(scored):
    cases = scored["spreads"]
    assert len(cases) == 720
    assert scores.rms_log_error(cases[OURS], cases["5Y"]) == pytest.approx(simulated.ERROR, rel=0.2)
    inside = scores.share_inside(cases[f"{OURS} low"], cases[f"{OURS} high"], cases["5Y"])
    assert inside == pytest.approx(0.8, abs=0.07)
    curves = scored["curves"]
    for maturity, ratio in (("1Y", simulated.SHORT_RATIO), ("10Y", simulated.LONG_RATIO)):
        found = scores.median_ratio(curves[f"{OURS} {maturity}"], curves[f"{OURS} 5Y"])
        assert found == pytest.approx(ratio, rel=0.1)
    # The share explains all of a move here, and after a year the swap has its length again.
    stale = scored["stale"].query("months == 12")
    assert scores.error_ratio(stale[OURS], stale["5Y_then"], stale["5Y"]) < 0.25
    defaults, ratings = scored["defaults"], scored["ratings"]
    assert defaults[OURS].sum() == pytest.approx(defaults["default"].sum(), rel=0.1)
    assert scores.rank_correlation(ratings[OURS], ratings.notch) > 0.85


def test_each_table_is_reported_with_intervals(scored):
    for name, section in SECTIONS.items():
        assert re.search(r"\d%? \([\d.]+–[\d.]+\)", section(scored[name]))


@pytest.mark.slow
def test_the_command_prints_and_plots(folder, tmp_path, capsys):
    options = ["--only", "spreads", "defaults", "--every", "8", "--processes", "1"]
    backtest.main([str(folder), *options, "--fitted-to", "2016", "--plots", str(tmp_path)])
    printed = capsys.readouterr().out
    assert printed.count("| 5Y spreads within a factor") == printed.count("| AUC: All") == 2
    assert len(list(tmp_path.glob("*.png"))) == 2


def test_no_split_scores_what_it_was_fitted_on(folder):
    market = read_market(folder)
    folds = list(splits.by_firm(market))
    assert not any(fitted.firms & scored.firms for fitted, scored, _ in folds)
    assert sorted(firm for _, scored, _ in folds for firm in scored.firms) == sorted(market.firms)
    for fitted, scored, _ in splits.forward(market, last_year=2016):
        first = min(date for name in OUTCOMES for date in getattr(scored, name).cases.date)
        assert (fitted.spreads.cases.date < first).all()
        assert (first - fitted.defaults.cases.date >= pd.Timedelta(days=365)).all()


def test_a_case_sees_no_later_price(folder):
    panel = read_market(folder).spreads
    case = next(panel.cases.itertuples())
    assert panel.request(case).trajectory.dates[-1] == case.date.date()


def test_the_measures_agree_with_scipy():
    random = np.random.default_rng(0)
    groups, (first, second) = np.repeat([3, 7], [20, 60]), random.integers(0, 9, (2, 80))
    each = [spearmanr(first[groups == name], second[groups == name])[0] for name in (3, 7)]
    found = scores.rank_correlation_within(groups, first, second)
    assert found == pytest.approx(np.average(each, weights=[20, 60]))
    failed = second > 6
    wins = mannwhitneyu(first[failed], first[~failed]).statistic
    assert scores.area_under_curve(first, failed * 1.0) == pytest.approx(
        wins / failed.sum() / (~failed).sum()
    )


def test_an_interval_counts_firms_and_not_cases():
    values = np.random.default_rng(0).normal(size=100)
    firms = pd.Series(np.arange(100).repeat(30))
    _, low, high = scores.with_interval(np.mean, firms, values.repeat(30))
    assert high - low == pytest.approx(2 * norm.ppf(0.95) * values.std() / 10, rel=0.2)


def test_creditgrades_agrees_with_a_simulation_of_its_model():
    random, paths, sigma = np.random.default_rng(0), 200_000, 0.5 / 2
    alive, survival = np.ones(paths), []
    # The formula spreads the barrier's uncertainty over a time before today, with its own defaults.
    heights, steps = np.full(paths, math.log(2) + 0.3**2), [0.3**2] + [sigma**2 / 4] * 20
    for variance in steps:
        after = heights + random.normal(-variance / 2, math.sqrt(variance), paths)
        alive *= -np.expm1(-2 * heights.clip(0) * after.clip(0) / variance)
        heights = after
        survival.append(alive.mean())
    discounts, survival = np.exp(-0.03 * np.arange(21) / 4), np.array(survival)
    protection = 0.6 * -np.diff(survival, prepend=1) @ discounts
    annuity = (survival[1:] + survival[:-1]) / 8 @ discounts[1:]
    case = pd.DataFrame({"debt": [2.0], "market_cap": [1.0], "volatility": [0.5]})
    assert baselines.creditgrades_bp(case) == pytest.approx(1e4 * protection / annuity, rel=0.01)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "has none of"),
        ("firm,date,debt,5Y\n", "lacks the column market_cap"),
        ("firm,date,market_cap,debt,5Y\nA,1/2/2020,1,1,1\n", "use YYYY-MM-DD"),
        ("firm,date,market_cap,debt,5Y\nA,2020-01-02,1,1,wide\n", "'wide' under 5Y"),
        ("firm,date,market_cap,debt,5Y\nA,2020-01-02,1,1,1\n", "spreads_prices.csv cannot be read"),
    ],
)
def test_a_folder_in_another_layout_is_explained(tmp_path, text, cause):
    if text:
        (tmp_path / "spreads.csv").write_text(text)
    with pytest.raises(SystemExit, match=cause):
        fit.main([str(tmp_path), "--output", str(tmp_path / "own.json")])
