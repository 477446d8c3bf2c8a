"""What must hold of any assessment, whatever the coefficients."""

import itertools
import json
import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from creditfilter import CurveRequest, ValuationRequest, compute_curve, value_instruments
from creditfilter.assessment.coefficients import PACKAGED_FILE
from tests.assessment.firms import AMOUNTS, assessed, body, cut, prices, spread_5y
from tests.support.answers import codes

FITTED = json.loads(PACKAGED_FILE.read_text())
QUOTES = [{"maturity": "1Y", "par_spread_bp": 60}, {"maturity": "5Y", "par_spread_bp": 170}]


def test_the_5y_spread_is_the_regression_of_the_manual():
    fit, leverage = FITTED["with_liabilities"]["spread"], (6 + 0.1 * 4) / 12 + 0.01
    share, volatility = leverage / (1 + leverage), math.hypot(0.35, 0.1)
    terms = [math.log(leverage), share, math.log(volatility), share * volatility]
    terms.append(math.log(1 / 12.3 + 1 / 500))
    expected = math.exp(fit["intercept"] + np.dot(fit["weights"], terms))

    answer = assessed(price_volatility=0.35)
    assert spread_5y(answer) == pytest.approx(expected, rel=1e-3)
    assert spread_5y(assessed(price_volatility=0.35, market_level=2)) == pytest.approx(
        2 * expected, rel=1e-3
    )
    drivers = answer.drivers
    factors = [each.spread_factor for each in (drivers.leverage, drivers.volatility, drivers.size)]
    assert drivers.typical_spread_bp * math.prod(factors) == pytest.approx(expected)


@pytest.mark.parametrize("debt", [0, 6e9, 3e11])
def test_the_model_is_a_first_passage_firm_with_an_uncertain_value(debt):
    """By quadrature of the textbook formula over the law of docs/model.md."""
    model = assessed(debt=debt, liabilities=None).model
    sigma, law = model.firm.volatility, model.initial_value
    trend, centre = (
        model.firm.drift / sigma - sigma / 2,
        math.log(law.median / model.barrier) / sigma,
    )

    def density(z):
        return norm.pdf(z, centre, law.log_std / sigma) - norm.pdf(z, -centre, law.log_std / sigma)

    def defaults(z, years):
        direct, mirrored = (norm.cdf((-z + sign * trend * years) / years**0.5) for sign in (-1, 1))
        return direct + math.exp(-2 * trend * z) * mirrored

    tenors, top = [0.25, 1, 5], centre + 9 * law.log_std / sigma
    masses = [quad(lambda z, u=u: density(z) * defaults(z, u), 0, top)[0] for u in tenors]
    curve = compute_curve(CurveRequest(model=model, trajectory=prices(), tenors=tenors))
    expected = np.array(masses) / quad(density, 0, top)[0]
    assert curve.default_probability == pytest.approx(expected, rel=1e-3)


def test_prices_before_the_look_back_change_nothing():
    long = prices(2000)
    long["prices"][:1500] = [
        price * (1 + index % 7) for index, price in enumerate(long["prices"][:1500])
    ]
    assert assessed(trajectory=long) == assessed(trajectory=cut(long, slice(-262, None)))


def test_the_order_and_the_unit_of_the_prices_change_nothing():
    other = cut(prices(), slice(None, None, -1))
    other["prices"] = [100 * price for price in other["prices"]]
    assert assessed(trajectory=other).par_spread_bp == pytest.approx(assessed().par_spread_bp)


def test_the_unit_of_the_amounts_changes_nothing():
    millions = {name: amount / 1e6 for name, amount in AMOUNTS.items()}
    assert assessed(**millions, usd_rate=1e6).par_spread_bp == pytest.approx(
        assessed().par_spread_bp
    )


@pytest.mark.parametrize(
    ("field", "riskier"),
    [
        ("debt", [0, *np.geomspace(1e6, 1e14, 30)]),
        ("price_volatility", np.geomspace(0.01, 20, 30)),
        ("market_cap", np.geomspace(1e14, 1e4, 30)),
        ("liabilities", np.geomspace(1e6, 1e14, 20)),
    ],
)
@pytest.mark.parametrize("volatility", [0.15, 1.2])
def test_a_riskier_firm_never_has_a_lower_spread_or_probability(field, riskier, volatility):
    one_price = cut(prices(), slice(-1, None))
    fixed = {"trajectory": one_price, "price_volatility": volatility}
    answers = [assessed(**fixed | {field: float(value)}) for value in riskier]
    rows = np.array([each.par_spread_bp + each.real_world.default_probability for each in answers])
    assert (np.diff(rows, axis=0) >= 0).all()
    assert (rows[-1] > 1.5 * rows[0])[:8].all()


def test_daily_and_weekly_prices_agree():
    ratios = []
    for seed in range(20):
        daily = prices(601, seed=seed)
        weekly = cut(daily, slice(None, None, 5))
        ratios.append(
            spread_5y(assessed(trajectory=weekly)) / spread_5y(assessed(trajectory=daily))
        )
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)
    assert ratios == pytest.approx(np.ones(20), abs=0.15)


def test_the_volatility_is_that_of_the_walk():
    found = [assessed(trajectory=prices(seed=seed)).drivers.volatility.value for seed in range(40)]
    assert np.mean(found) == pytest.approx(0.3, rel=0.04)


@pytest.mark.parametrize("quoted", [False, True])
def test_each_date_of_the_history_is_an_assessment_cut_at_that_date(quoted):
    whole = cut(prices(1000), slice(4, None, 25))
    dates, values = whole["dates"], whole["prices"]
    sheets = [
        {"date": dates[3], "debt": 2e9, "liabilities": 5e9},
        {"date": dates[25], "debt": 9e9, "liabilities": 1.2e10},
    ]
    accounts = {"debt": None, "liabilities": None, "balance_sheets": sheets}
    quotes = {"quotes": QUOTES, "quotes_date": dates[30]} if quoted else {}
    history = assessed(trajectory=whole, history=True, **accounts, **quotes).history
    assert [str(date) for date in history.dates] == dates[9:]
    for row, at in enumerate(range(9, len(dates))):
        then = assessed(
            trajectory=cut(whole, slice(at + 1)),
            market_cap=AMOUNTS["market_cap"] * values[at] / values[-1],
            **accounts,
            **(quotes if at >= 30 else {}),
        )
        for name in ("par_spread_bp", "par_spread_low_bp", "par_spread_high_bp"):
            assert getattr(history, name)[row] == pytest.approx(getattr(then, name), rel=1e-6)
        assert history.default_probability[row] == pytest.approx(
            then.real_world.default_probability
        )
        assert (history.rating[row], set(history.warnings[row])) == (then.rating, set(codes(then)))


@pytest.mark.parametrize(
    ("firm", "terms"),
    list(
        itertools.product(
            [
                {},
                {"debt": 0},
                {"debt": 2e11, "liabilities": None, "price_volatility": 1.5},
                {"quotes": QUOTES},
                {"quotes": QUOTES, "quotes_date": "2024-09-20"},
            ],
            [{"recovery": 0.4, "rate": 0.03}, {"recovery": 0.1, "rate": 0.08}],
        )
    ),
)
def test_a_valuation_of_the_model_gives_the_same_spreads(firm, terms):
    discount = {"rate": terms["rate"]}
    answer = assessed(**firm, recovery=terms["recovery"], discount=discount)
    swaps = [
        {"type": "cds", "maturity": each, "recovery": terms["recovery"]}
        for each in answer.maturities
    ]
    request = ValuationRequest(
        model=json.loads(answer.model.model_dump_json()),
        trajectory=body()["trajectory"],
        discount=discount,
        instruments=swaps,
    )
    valued = [swap.par_spread_bp for swap in value_instruments(request).instruments]
    assert valued == pytest.approx(answer.par_spread_bp, abs=0.1)


def test_the_band_is_wider_without_size_and_away_from_five_years():
    def widths(answer):
        return np.divide(answer.par_spread_high_bp, answer.par_spread_low_bp)

    sized, unsized = (
        assessed(),
        assessed(debt=None, market_cap=None, liabilities=None, debt_per_share=25),
    )
    assert (widths(unsized) > widths(sized)).all()
    assert sized.maturities[widths(sized).argmin()] == "5Y"
    assert np.less(sized.par_spread_low_bp, sized.par_spread_bp).all()
    assert np.less(sized.par_spread_bp, sized.par_spread_high_bp).all()


def test_the_market_level_moves_neither_the_rating_nor_the_real_world():
    usual, wide = assessed(), assessed(market_level=4)
    assert (wide.rating, wide.real_world) == (usual.rating, usual.real_world)
    assert codes(wide) == []
