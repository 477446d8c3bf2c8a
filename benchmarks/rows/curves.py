"""Curves in the core."""

from collections.abc import Iterator

from benchmarks import curves, first_start, paper_method
from benchmarks.curves import BLACK_SCHOLES, CEV
from benchmarks.table import Row, duration, faster, peak_memory, within

_FIRMS = {BLACK_SCHOLES: "Black-Scholes", CEV: "CEV"}


def particles() -> Iterator[Row]:
    race = curves.against_particles()
    yield faster("Black-Scholes curve", "100,000 particles", race.timing, 1800)
    share = race.error / race.baseline_error
    errors = f"{race.error:.0e}", f"100,000 particles: {race.baseline_error:.0e}"
    yield Row("Its error", *errors, f"1/{1 / share:,.0f}", "< 1/10", share < 0.1)


def cev() -> Iterator[Row]:
    yield within("CEV curve", "Black-Scholes", curves.cev_against_black_scholes(), 10)
    yield within("CEV curve, a year of daily prices", "Black-Scholes", curves.daily_cev(), 20)


def new_firm() -> Iterator[Row]:
    yield within("A new firm, with Redis", "a warm one", curves.new_firm(), 5)


def grids() -> Iterator[Row]:
    yield faster(
        "The paper's grids, built and filtered", "NumPy", paper_method.quadratic_grids(), 5
    )


def monte_carlo() -> Iterator[Row]:
    for name, firm in _FIRMS.items():
        yield faster(f"Monte Carlo path step, {firm}", "NumPy", paper_method.monte_carlo(name), 10)
        yield faster("The same from a single point", "NumPy", paper_method.from_one_point(name), 5)


def long_history() -> Iterator[Row]:
    for name, calls in ((BLACK_SCHOLES, 10), (CEV, 1)):
        timing = curves.ten_years_against_one(name, calls)
        yield within(f"2,520 daily prices, {_FIRMS[name]}", "252", timing, 35)
    yield peak_memory(
        "A worker's peak for those", curves.worker_bytes_for_ten_years(), "limit", 400e6
    )


def first_answers() -> Iterator[Row]:
    timing = first_start.first_answers()
    times = duration(timing.seconds), f"all the compiling: {duration(timing.baseline_seconds)}"
    work = "First start, to a curve and an assessment"
    yield Row(work, *times, f"{timing.ratio:.0%}", "≤ 50%", timing.ratio <= 0.5)


BENCHMARKS = [particles, cev, new_firm, grids, monte_carlo, long_history, first_answers]
