"""How fast each error falls as its own setting grows: `make convergence`."""

import numpy as np

from tests.core.oracles.black_scholes import black_scholes_truth
from tests.core.oracles.spectral import log_known_survival, spectral_truth
from tests.core.pricing import BLACK_SCHOLES, CEV, case_request, price, price_known

TENORS = [1.0, 2.0, 5.0]


def error(curve, right_bp):
    return np.sqrt(np.mean((np.divide(curve.spread_bp, right_bp) - 1) ** 2))


def known_truth(firm):
    logs = log_known_survival(firm, 76, np.log([86.3 / 76]), TENORS)[:, 0]
    return -1e4 * logs / TENORS


def quadratic_points(size):
    """Against 2,000 points, which have the same Euler bias."""
    curve, limit = (
        price(case_request(tenors=TENORS, method={"grid": {"size": n}})) for n in (size, 2000)
    )
    return error(curve, limit.spread_bp)


def quadratic_dates(dates):
    """Euler's bias in the filter, over ten paths of the price."""
    errors = []
    for seed in range(10):
        returns = np.random.default_rng(seed).normal(-0.15 / 64, 0.11 / 8, 64)
        prices = np.exp(np.append(0, returns.cumsum()))[:: 64 // dates]
        trajectory = {"times": np.linspace(0, 1, dates + 1).tolist(), "prices": prices.tolist()}
        request = case_request(trajectory=trajectory, tenors=TENORS, conditioning="prices_only")
        curve = price(request | {"method": {"grid": {"size": 1000}}})
        errors.append(error(curve, black_scholes_truth(request).spread_bp))
    return np.sqrt(np.mean(np.square(errors)))


def uniform_density(density):
    request = case_request(tenors=TENORS)
    curve = price(request | {"method": {"grid": {"density": density}}})
    return error(curve, black_scholes_truth(request).spread_bp)


def uniform_substeps(substeps):
    yearly = {"times": [0, 1, 2], "prices": [100, 90, 85]}
    request = case_request(firm=CEV, trajectory=yearly, tenors=TENORS)
    method = {"grid": {"density": 8, "substeps": substeps}, "survival": {"type": "pde", "level": 3}}
    return error(price(request | {"method": method}), spectral_truth(request).spread_bp)


def pde_refinement(factor):
    survival = {"type": "pde", "level": factor.bit_length() - 1}
    curve = price_known(CEV, tenors=TENORS, method={"survival": survival})
    return error(curve, known_truth(CEV))


def sampled(firm, **settings):
    return price_known(firm, tenors=TENORS, method={"survival": {"type": "monte_carlo"} | settings})


def monte_carlo_steps(steps):
    return error(sampled(CEV, paths=10_000_000, steps_per_year=steps), known_truth(CEV))


def monte_carlo_paths(paths):
    right = known_truth(BLACK_SCHOLES)
    curves = (sampled(BLACK_SCHOLES, paths=paths, steps_per_year=1, seed=n) for n in range(100))
    return np.sqrt(np.mean([error(curve, right) ** 2 for curve in curves]))


STUDIES = {
    quadratic_points: (30, 60, 120, 240),
    quadratic_dates: (1, 4, 16, 64),
    monte_carlo_steps: (1, 2, 4, 8),
    monte_carlo_paths: (1000, 4000, 16_000, 64_000),
    uniform_density: (1, 2, 4),
    uniform_substeps: (1, 2, 4),
    pde_refinement: (1, 2, 4),
}


def measure(study):
    """The errors, and the power of the setting that they fall as."""
    errors = [study(setting) for setting in STUDIES[study]]
    return errors, np.polyfit(np.log(STUDIES[study]), np.log(errors), 1)[0]


if __name__ == "__main__":
    print("| Study | Settings | Relative errors | Power |")
    for study, settings in STUDIES.items():
        errors, power = measure(study)
        shown = ", ".join(f"{each:.1e}" for each in errors)
        print(f"| {study.__name__} | {settings} | {shown} | {power:.1f} |", flush=True)
