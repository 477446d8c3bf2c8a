"""Losses against exact recursions, published figures, enumeration and simulation."""

import numpy as np
import pytest

from creditfilter import compute_losses
from creditfilter.losses.basel import irb_capital
from tests.losses.books import (
    REFERENCE_BOOKS,
    enumerated,
    random_book,
    reference_book,
    request_of,
    simulated,
)


def contributions(answer):
    return np.array([name.shortfall_contribution for name in answer.names])


@pytest.mark.parametrize(("unit", "jitter"), [(1, 0), (1e-6, 0), (1_234_567.89, 0), (1e3, 1e-6)])
@pytest.mark.parametrize("case", REFERENCE_BOOKS, ids=lambda case: str(case["book"].values()))
def test_the_reference_books_in_any_unit(case, unit, jitter):
    """With jitter, no unit divides every loss, so each is shared between two points."""
    losses, *others = reference_book(**case["book"])
    losses = unit * losses * (1 + jitter * np.random.default_rng(1).standard_normal(losses.size))
    kappa = case["sector_correlation"]
    answer = compute_losses(request_of(losses, *others, sector_correlation=kappa))
    assert answer.warnings == []
    assert answer.expected_loss == pytest.approx(unit * case["expected_loss"], rel=1e-6)
    for field, tolerance in (("value_at_risk", 0.01), ("expected_shortfall", 0.001)):
        expected, found = unit * np.array(case[field]), getattr(answer, field)
        assert found == pytest.approx(expected, rel=tolerance)
        # The reference's own error is 4e-6.
        stated = np.array(getattr(answer, f"{field}_error")) + 1e-5 * expected
        assert (np.abs(found - expected) <= stated).all()
    parts = contributions(answer)
    for k, expected in case["contributions_at_0.999"].items():
        assert parts[int(k) - 1] == pytest.approx(unit * expected, rel=0.02)
    by_sector = [sector.shortfall_contribution for sector in answer.sectors]
    assert [parts.sum(), sum(by_sector)] == pytest.approx([answer.expected_shortfall[1]] * 2)


@pytest.mark.parametrize("seed", range(8))
def test_small_books_against_every_set_of_defaults(seed):
    book, kappa = random_book(9, seed, sectors=3), (0.0, 0.4, 0.75, 1.0)[seed % 4]
    answer = compute_losses(request_of(*book, sector_correlation=kappa, confidence=[0.995]))
    value, parts = enumerated(*book, kappa, 0.995)
    assert answer.value_at_risk == pytest.approx([value], rel=0.01)
    assert answer.expected_shortfall == pytest.approx([parts.sum()], rel=0.001)
    assert contributions(answer) == pytest.approx(parts, rel=0.02, abs=0.001 * parts.sum())


@pytest.mark.parametrize(("count", "kappa"), [(60, 0.5), (150, 0.75), (300, 1.0)])
def test_random_books_against_a_simulation(count, kappa):
    book = random_book(count, seed=count)
    answer = compute_losses(request_of(*book, sector_correlation=kappa, confidence=[0.99]))
    value, parts = simulated(*book, kappa, 0.99, paths=200_000, seed=1)
    assert answer.value_at_risk == pytest.approx([value], rel=0.02)
    assert answer.expected_shortfall == pytest.approx([parts.sum()], rel=0.02)
    by_sector = {row.id: row.shortfall_contribution for row in answer.sectors}
    expected = {f"S{sector}": parts[book[3] == sector].sum() for sector in set(book[3])}
    assert by_sector == pytest.approx(expected, rel=0.06)


def test_basels_risk_weights():
    """Basel II, Annex 5: corporates at an LGD of 45% and 2.5 years, with no scaling factor."""
    capital = irb_capital(np.array([0.0003, 0.001, 0.01, 0.05, 0.2]))
    expected = [14.44, 29.65, 92.32, 149.86, 238.23]
    assert 100 * 12.5 * 0.45 * capital == pytest.approx(expected, abs=0.006)


def test_vasiceks_large_pool():
    count = 20_000
    answer = compute_losses(request_of(np.full(count, 1 / count), 0.02, 0.15, contributions=False))
    assert answer.value_at_risk == pytest.approx([0.105587, 0.176329], rel=0.003)
    assert answer.expected_shortfall == pytest.approx([0.135971, 0.209404], rel=0.002)


@pytest.mark.parametrize(
    ("correlation", "spreads"), [(0, [603, 98, 12]), (0.3, [440, 139, 53]), (0.6, [293, 137, 79])]
)
def test_hull_and_whites_nth_to_default_swaps(correlation, spreads):
    """Hull and White (2004): ten names, five years, a hazard rate of 1% and a rate of 5%."""
    years, triggered = np.arange(21) / 4, [np.zeros(3)]
    for year in years[1:]:
        request = request_of(
            np.ones(10), -np.expm1(-0.01 * year), correlation, confidence=[0.99999]
        )
        beyond = compute_losses(request).distribution.exceedance_probability
        triggered.append(np.pad(beyond, (0, 3))[:3])
    at_default = np.exp(-0.05 * (years[1:] - 1 / 8)) @ np.diff(triggered, axis=0)
    annuity = np.exp(-0.05 * years[1:]) @ (1 - np.array(triggered[1:])) / 4 + at_default / 8
    assert 1e4 * 0.6 * at_default / annuity == pytest.approx(spreads, rel=0.015, abs=1.1)
