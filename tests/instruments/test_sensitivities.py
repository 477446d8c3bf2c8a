import math

import pytest
from pytest import approx

import creditfilter as cf
from tests.instruments.firms import bond, cds, model, trajectory, value

INSTRUMENTS = cds(notional=1e7), bond(coupon_bp=500)


def moved(factor, amount, **firm):
    """The request's fields after `amount` standard moves, made here by hand."""
    prices = trajectory()
    prices["prices"][-1] *= 1 + 0.01 * amount * (factor == "last_price")
    return {
        "trajectory": prices,
        "discount": {"rate": 0.03 + 1e-4 * amount * (factor == "rates")},
        "model": model(
            barrier=60 * (1 + 0.01 * amount * (factor == "barrier")),
            volatility=0.2 * (1 + 0.01 * amount * (factor == "volatility")),
            transparency=0.7 + 0.01 * amount * (factor == "transparency"),
            **firm,
        ),
    }


@pytest.mark.parametrize("beta", [None, -0.8], ids=["black_scholes", "cev"])
def test_each_is_what_revaluing_by_hand_gives(beta):
    answer = value(*INSTRUMENTS, model=model(beta=beta), sensitivities=True)
    for factor in ("last_price", "barrier", "volatility", "transparency", "rates", "recovery"):
        up, down = (
            value(
                *(
                    each | {"recovery": 0.4 + 0.01 * way * (factor == "recovery")}
                    for each in INSTRUMENTS
                ),
                **moved(factor, way, beta=beta),
            )
            for way in (0.5, -0.5)
        )
        for ours, above, below in zip(
            answer.instruments, up.instruments, down.instruments, strict=True
        ):
            for name, change in getattr(ours.sensitivities, factor):
                assert change == approx(getattr(above, name) - getattr(below, name), rel=1e-3)


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"trajectory": trajectory(log_return=-2.0)},
        {"model": model(beta=-0.8), "conditioning": "prices_only"},
        {"model": model(transparency=0.9995), "trajectory": trajectory(count=4)},
        {"model": model(barrier=99.95), "trajectory": trajectory(log_return=0.5)},
    ],
    ids=["ordinary", "crash", "cev", "almost transparent", "barrier almost at the start"],
)
def test_they_are_smooth_in_the_bump(fields):
    first, *others = (
        value(cds(), **fields, sensitivities=True, bump=bump).instruments[0].sensitivities
        for bump in (1e-5, 2e-4, 1e-3)
    )
    for other in others:
        for factor, change in other:
            expected = getattr(first, factor).par_spread_bp
            assert change.par_spread_bp == approx(expected, rel=1e-3, abs=2e-3), factor


def test_a_firm_typed_as_formulas_has_the_same_ones():
    typed = model() | {
        "firm": {"type": "custom", "drift": "0.01 * v", "diffusion": "0.1*v + 0.1*v"}
    }
    ours, right = (
        value(cds(), model=firm, sensitivities=True).instruments[0].sensitivities
        for firm in (typed, model())
    )
    for factor, change in ours:
        assert change.npv == approx(getattr(right, factor).npv, rel=1e-3)


def test_the_last_price_is_the_latest_in_any_order_and_only_what_is_asked_for_comes():
    backwards = {name: values[::-1] for name, values in trajectory().items()}
    ours, right = (
        value(cds(), trajectory=prices, sensitivities=["last_price"]).instruments[0].sensitivities
        for prices in (backwards, trajectory())
    )
    assert ours == right
    assert ours.last_price.par_spread_bp < 0
    assert ours.barrier is None
    assert value(cds()).instruments[0].sensitivities is None


def test_noise_that_varies_has_every_sensitivity_but_transparency():
    firm = model() | {"observation": {"drift": 0.02, "loading": 0.3, "noise": "0.2 + 0.1 * t"}}
    (swap,) = value(cds(), model=firm, sensitivities=["barrier", "volatility"]).instruments
    assert 0 < swap.sensitivities.barrier.npv < math.inf
    with pytest.raises(cf.InvalidInputError, match=r"sensitivities: .* no single transparency"):
        value(cds(), model=firm, sensitivities=True)
