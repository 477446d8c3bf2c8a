"""Each thing that may be known of a firm moves the parts of the answer that it should."""

import json
import math
from importlib.metadata import version

import numpy as np
import pytest

import creditfilter as cf
from creditfilter.assessment.coefficients import PACKAGED_FILE
from tests.assessment.firms import assessed, body, cut, index, prices, quoted, spread_5y
from tests.support.answers import codes

SCALE = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C".split()  # noqa: SIM905
MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca".split()  # noqa: SIM905
ONE_PRICE = {"trajectory": cut(prices(), slice(-1, None)), "price_volatility": 0.3}
BANK = {"debt": 4e11, "liabilities": 2.8e12, "market_cap": 3.5e11, "price_volatility": 0.25}
KNOWN = {"sector": "energy", "region": "europe", "agency_rating": "BB", "credit_index": index(90)}


def risks(answers):
    return np.array([each.par_spread_bp + each.real_world.default_probability for each in answers])


@pytest.mark.parametrize("firm", [{}, BANK | {"sector": "bank"}, {"debt": 0, "liabilities": None}])
@pytest.mark.parametrize(
    ("field", "riskier"),
    [("agency_rating", SCALE), ("credit_index", [index(each) for each in range(40, 700, 60)])],
)
def test_a_worse_rating_or_market_widens_spreads_and_leaves_the_implied_rating(
    firm, field, riskier
):
    answers = [assessed(**firm | {field: value}) for value in riskier]
    assert (np.diff(risks(answers), axis=0) >= 0).all()
    assert spread_5y(answers[-1]) > 1.5 * spread_5y(answers[0])
    assert {each.rating_notch for each in answers} == {assessed(**firm).rating_notch}


@pytest.mark.parametrize("known", [KNOWN, {"sector": "bank"}, {"sector": "utilities"}])
@pytest.mark.parametrize(
    ("field", "riskier"),
    [("debt", np.geomspace(1e6, 1e13, 15)), ("price_volatility", np.geomspace(0.02, 5, 15))],
)
def test_whatever_else_is_known_more_debt_or_volatility_is_never_safer(known, field, riskier):
    answers = [assessed(**ONE_PRICE | known | {field: float(value)}) for value in riskier]
    assert (np.diff(risks(answers), axis=0) >= 0).all()
    assert (np.diff([SCALE.index(each.rating_notch) for each in answers]) >= 0).all()


@pytest.mark.parametrize("more", [{}, KNOWN, {"quotes_date": "2024-06-20"}])
def test_a_wider_quote_never_lowers_a_probability_or_improves_the_rating(more):
    answers = [assessed(quotes=quoted({"5Y": each}), **more) for each in np.geomspace(20, 3000, 12)]
    probabilities = np.array([each.real_world.default_probability for each in answers])
    notches = [SCALE.index(each.rating_notch) for each in answers]
    assert (np.diff(probabilities, axis=0) >= 0).all()
    assert (np.diff(notches) >= 0).all()
    assert probabilities[-1, 0] > 20 * probabilities[0, 0]
    assert notches[-1] >= SCALE.index("B") > SCALE.index("BBB") >= notches[0]


def test_moodys_scale_is_the_same_scale():
    for ours, theirs in zip(SCALE, MOODYS, strict=False):
        assert spread_5y(assessed(agency_rating=ours)) == spread_5y(assessed(agency_rating=theirs))


def test_names_may_be_typed_loosely():
    typed = assessed(sector="Real Estate", region=" north-america", agency_rating="bbb−")
    assert typed == assessed(sector="real_estate", region="north_america", agency_rating="BBB-")


def test_a_date_takes_the_last_index_on_or_before_it():
    days = ["2024-12-23", "2024-11-29", "2024-12-19"]
    answer = assessed(credit_index={"dates": days, "spreads_bp": [400, 60, 90]})
    assert answer == assessed(credit_index=index(90, "2024-12-19"))


@pytest.mark.parametrize(
    "more", [{}, {"market_level": 1.4}, {"quotes": quoted({"5Y": 90}), "quotes_date": "2024-06-20"}]
)
def test_the_drivers_multiply_to_the_5y_spread(more):
    answer = assessed(**KNOWN | {"credit_index": index(90, "2024-06-20")} | more)
    drivers = answer.drivers.model_dump()
    typical = drivers.pop("typical_spread_bp")
    assert drivers.keys() >= {*KNOWN, *more} - {"quotes_date"}
    factors = [each["spread_factor"] for each in drivers.values()]
    assert typical * math.prod(factors) == pytest.approx(spread_5y(answer), rel=1e-3)


def test_a_large_bank_is_investment_grade_once_it_is_known_to_be_one():
    """Such banks were quoted at 40 to 130 bp in 2018–24, and rated from BBB+ to A+."""
    unknown, known = assessed(**BANK), assessed(**BANK, sector="bank")
    assert "missing_sector" in codes(unknown)
    assert codes(known) == ["no_bank_failures_fitted"]
    assert 40 < spread_5y(known) < 130
    assert known.rating in ("A", "BBB")


def test_a_missing_history_is_not_read_as_no_fall():
    distressed = {"debt": 3e10, "liabilities": None, "market_cap": 1e9, "price_volatility": 1.0}
    rising = prices() | {"prices": np.linspace(20, 50, 600).tolist()}
    found = [
        assessed(**distressed, trajectory=cut(rising, slice(-days, None))).real_world
        for days in (1, 20, 120, 600)
    ]
    first_year = [each.default_probability[0] for each in found]
    assert first_year == sorted(first_year, reverse=True)
    assert first_year[0] > 3 * first_year[-1]


@pytest.mark.parametrize(
    ("rating", "letter", "one_year", "five_years"),
    [
        ("AAA", "AAA", 0.0, 0.0028),
        ("Aa3", "AA", 0.0002, 0.0028),
        ("A-", "A", 0.0005, 0.0039),
        ("BBB+", "BBB", 0.0014, 0.0136),
        ("Ba1", "BB", 0.0056, 0.0575),
        ("B-", "B", 0.0293, 0.156),
        ("CC", "CCC", 0.2612, 0.4653),
    ],
)
def test_every_grade_has_the_agencies_long_run_rates(rating, letter, one_year, five_years):
    """S&P's study for 2024, table 24. AAA has AA's rate where its own is higher."""
    long_run = assessed(agency_rating=rating).long_run
    rates = dict(zip(long_run.tenors, long_run.default_probability, strict=True))
    assert (long_run.rating, rates[1], rates[5]) == (letter, one_year, five_years)


def test_with_no_agency_rating_the_long_run_is_the_implied_ratings():
    answer = assessed()
    assert answer.long_run == assessed(agency_rating=answer.rating_notch).long_run
    assert answer.rating == answer.rating_notch.rstrip("+-")


@pytest.mark.parametrize("shock", [-0.3, 0.2])
@pytest.mark.parametrize(
    "firm",
    [{"debt": 1e8}, KNOWN, {"quotes": quoted({"5Y": 400}), "quotes_date": "2024-09-20"}],
)
def test_a_price_shock_is_that_of_a_valuation(firm, shock):
    answer = assessed(**firm, price_shock=shock, maturities=["5Y"])
    request = cf.ValuationRequest(
        model=answer.model,
        trajectory=prices(),
        discount={"rate": 0.03},
        instruments=[{"type": "cds", "maturity": "5Y"}],
        scenarios=[{"price_shock": shock}],
    )
    (swap,) = cf.value_instruments(request).scenarios[0].instruments
    assert answer.shocked.par_spread_bp == pytest.approx([swap.par_spread_bp], abs=0.1)
    change = answer.shocked.default_probability[0] - answer.real_world.default_probability[0]
    assert change * shock < 0


def test_the_version_names_the_release_and_changes_with_any_coefficient():
    def version_with(fitted):
        coefficients = cf.load_coefficients(json.dumps(fitted).encode())
        return cf.assess(cf.AssessmentRequest(**body()), coefficients=coefficients).version

    fitted, packaged = json.loads(PACKAGED_FILE.read_text()), assessed().version
    assert packaged.release == version("creditfilter")
    assert version_with(fitted) == packaged
    fitted["fade"]["years"] += 0.01
    assert version_with(fitted).coefficients != packaged.coefficients
