"""A book with exposures: every counterparty counts, and the report says how."""

import datetime
import math

import numpy as np
import pytest

from creditfilter import LossRequest, compute_losses
from creditfilter.books.correlations import correlations_of
from tests.books.example import EXPOSURES, by_ticker, own_assessment, ranked
from tests.support.answers import codes

HEADINGS = "Ticker,Debt,Market cap,Exposure,Recovery,Rating,PD,CDS 5Y (bp),Sector"
ALDR = "ALDR,9.8e9,8.6e10,100,,,,,"


def book_of(*lines, **options):
    return ranked([HEADINGS, *lines], **options)


@pytest.mark.parametrize("kind", ["point_in_time", "long_run", "risk_neutral"])
def test_the_losses_are_those_of_the_rows_as_names(kind):
    book = ranked(EXPOSURES, probabilities=kind, correlation=0.3, confidence=[0.995])
    names = [
        row.model_dump(include={"exposure", "recovery", "sector"})
        | {"id": row.ticker, "default_probability": getattr(row, f"{kind}_probability")}
        | {"correlation": 0.3}
        for row in book.rows
    ]
    expected = compute_losses(LossRequest(names=names, confidence=[0.995]))
    assert book.losses.expected_shortfall == pytest.approx(expected.expected_shortfall)
    parts = [name.shortfall_contribution for name in expected.names]
    assert [row.shortfall_contribution for row in book.rows] == pytest.approx(parts, rel=1e-3)
    assert dict(book.losses.expected_loss_by_probabilities)[kind] == pytest.approx(
        expected.expected_loss
    )
    assert (book.losses.exposure, book.losses.left_out, book.warnings) == (255e6, [], [])
    assert kind.replace("_", "-") in " ".join(book.assumptions)


@pytest.mark.parametrize("years", [1, 3])
def test_the_three_probabilities_are_the_assessments(years):
    (row,) = book_of("DRFT,1.58e10,6.9e9,100,,B+,,,", horizon=years).rows
    own = own_assessment("DRFT", liabilities=None, agency_rating="B+", include_curve=True)
    at, end = own.real_world.tenors.index(years), own.date + datetime.timedelta(365 * years)
    assert row.point_in_time_probability == pytest.approx(own.real_world.default_probability[at])
    assert row.long_run_probability == own.long_run.default_probability[at]
    assert row.risk_neutral_probability == pytest.approx(own.curve.default_probability(end), 1e-3)


def test_a_firms_own_probability_replaces_the_real_world_ones_and_sets_its_capital():
    book = book_of("ALDR,9.8e9,8.6e10,100,0.55,,0.01,,", horizon=2, correlation="basel")
    (row,) = book.rows
    assert row.point_in_time_probability == row.long_run_probability == pytest.approx(0.0199)
    # Basel II gives a risk weight of 92.32% and a correlation of 0.1928 at 1% and an LGD of 45%.
    assert (book.losses.irb_capital, row.correlation) == pytest.approx((7.3856, 0.1928), rel=1e-3)
    unused = book_of("ALDR,9.8e9,8.6e10,100,,,0.01,,", probabilities="risk_neutral")
    assert "are not used" in " ".join(unused.assumptions)


def test_a_firms_rows_add_up_and_default_together():
    parts = book_of("DRFT,9e9,1e9,60,0.2,,0.02,,", "drft,,,30,0.7,,,,", "DRFT,9e9,,10,,,,,")
    (row,) = parts.rows
    assert (row.exposure, row.recovery) == pytest.approx((100, 0.37))
    assert parts.losses.value_at_risk == pytest.approx([63, 63])
    assert book_of(ALDR, ALDR).losses.exposure == 200
    assert "differ in the debt" in book_of(ALDR, "ALDR,1e9,,5,,,,,").rows[0].error


@pytest.mark.parametrize(
    ("line", "words", "known"),
    [
        ("DRFT,9e9,1e9,-5,,,,,", '"-5" under "Exposure" must be 0 or more', 0),
        ("DRFT,9e9,1e9,300,40,,,,", '"40" under "Recovery" must be from 0 to 1', 300),
        ("DRFT,9e9,1e9,300,,,1.5,,", '"1.5" under "PD" must be from 0 to 1', 300),
        ("GONE,9e9,1e9,300,,,,,", "no prices", 300),
        ("DRFT,9e9,1e9,,,,,,", "has no exposure", 0),
    ],
)
def test_a_row_that_is_not_counted_is_named_with_its_exposure(line, words, known):
    book = book_of(ALDR, line)
    row = by_ticker(book)[line[:4]]
    assert words in (row.error or row.warnings[0].message)
    assert (book.losses.left_out, book.losses.exposure_left_out) == ([row.ticker], known)
    (warning,) = book.warnings
    assert warning.code == "exposure_left_out" and row.ticker in warning.message
    assert ("75.0% of the book" if known else "unknown") in warning.message


def test_fractions_may_be_percentages_that_say_so():
    table = ["Name,Rating,EAD ($m),LGD,PD (%)", "Acme Ltd,Baa2 *-,2,45%,0.5", "Bolt plc,D,1,0.6,"]
    rows = by_ticker(ranked(table, end="2024-12-31"))
    acme, bolt = rows["Acme Ltd"], rows["Bolt plc"]
    assert (acme.agency_rating, acme.expected_loss) == ("Baa2", pytest.approx(2e6 * 0.45 * 0.005))
    assert (bolt.expected_loss, bolt.shortfall_contribution) == pytest.approx((6e5, 6e5))


def test_a_firm_with_no_prices_gets_what_its_rating_quote_or_probability_gives():
    lines = [f"{rating}1,,,10,,{rating},,," for rating in ("AA", "BBB", "B")]
    lines += ["QUOTED,,,10,,,,1500,", "OWN,,,10,,,0.0293,,", "DRFT,,,10,,BBB,,,"]
    rows = by_ticker(book_of(ALDR, *lines, market_level=1))
    for ticker, basis in (("BBB1", "rating"), ("QUOTED", "quote"), ("OWN", "own_probability")):
        (warning,) = rows[ticker].warnings
        assert (rows[ticker].basis, warning.code, warning.reason) == (
            basis,
            "no_share_price",
            basis,
        )
    spreads = {ticker: row.par_spread_5y_bp for ticker, row in rows.items()}
    assert 20 < spreads["AA1"] < 50 < spreads["BBB1"] < 150 < spreads["B1"] < 700
    assert spreads["QUOTED"] == pytest.approx(1500, abs=0.01)
    # S&P's one-year rates are 0.14% for BBB and 2.93% for B.
    assert rows["BBB1"].expected_loss == pytest.approx(6 * 0.0014)
    assert (spreads["OWN"], spreads["DRFT"]) == pytest.approx((spreads["B1"], spreads["BBB1"]))
    assert rows["QUOTED"].rating == "CCC" and "debt is missing" in rows["DRFT"].warnings[0].message


def test_inputs_that_are_not_used_are_named():
    table = ["Ticker,Debt,Market cap,Sector,Country,Rating", "ALDR,9e9,8e10,Toys,Atlantis,Buy"]
    book = ranked(table, horizon=2)
    assert codes(book) == ["unknown_sector", "no_exposures"]
    assert codes(book.rows[0]) == ["unknown_region", "unknown_rating"]
    dated = ["Ticker,Date,Rating,Exposure", "X,2024-01-31,A,5", "X,2024-06-28,A,7"]
    assert codes(ranked(dated)) == ["earlier_exposures_unused"]


@pytest.mark.parametrize(
    ("country", "region", "read"),
    [("N/A", "n/a", None), ("", "NA", "north_america"), ("JP", "Europe", "asia_pacific")],
)
def test_a_region_comes_from_the_country_or_else_from_its_own_column(country, region, read):
    (row,) = ranked(
        ["Name,Rating,Country,Region", f"X,A,{country},{region}"], end="2024-12-31"
    ).rows
    assert (row.region, codes(row)) == (read, ["no_share_price"])


def test_quotes_set_a_level_for_each_group_that_has_enough_and_its_error_is_out_of_sample():
    def table(quotes):
        lines = [f"Q{at},BBB,{sector},{quote}" for at, (sector, quote) in enumerate(quotes)]
        rest = [f"{sector},BBB,{sector}," for sector in ("energy", "utilities", "materials")]
        return ranked(["Name,Rating,Sector,CDS (bp)", *lines, *rest], end="2024-12-31")

    quotes = [("energy", 200 + 20 * k) for k in range(6)] + [
        ("utilities", 50 + k) for k in range(9)
    ]
    book, plain = table(quotes), by_ticker(table([]))
    levels = {
        sector: by_ticker(book)[sector].par_spread_5y_bp / row.par_spread_5y_bp
        for sector, row in plain.items()
    }
    assert levels["utilities"] < levels["materials"] < 0.7 * levels["energy"]
    assert levels["materials"] == pytest.approx(book.market_level, rel=1e-3)
    assert [(group.sector, group.quotes) for group in book.group_levels] == [
        ("energy", 6),
        ("utilities", 9),
    ]
    errors = [
        math.log(quote / by_ticker(table(quotes[:at] + quotes[at + 1 :]))[sector].par_spread_5y_bp)
        for at, (sector, quote) in enumerate(quotes)
    ]
    error = book.level_error
    assert error.rms_log_error == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-3)
    assert error.rms_log_error < error.rms_log_error_with_one_level


def test_correlations_follow_the_prices_and_a_small_book_leans_on_size():
    random = np.random.default_rng(1)
    loadings = np.tile([0.2, 0.8], 100)[:, None]
    factor, noise = random.standard_normal(52), random.standard_normal((200, 52))
    returns = loadings * factor + np.sqrt(1 - loadings**2) * noise
    found = np.sqrt(correlations_of(returns, [None] * 200, np.full(200, 5e8)))
    # Half of the true gap is kept.
    assert found[1::2].mean() - found[::2].mean() == pytest.approx(0.3, abs=0.05)
    small, large = correlations_of(noise[:2], ["a", "b"], np.array([1e7, 1e11]))
    assert 0.05 < small < 0.15 and 0.3 < large < 0.45
    assert correlations_of(np.zeros((1, 52)), [None], np.array([1e11])) == pytest.approx([0.64**2])
