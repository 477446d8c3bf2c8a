"""`make backtest`: score assessments on a market's folder, out of sample, beside baselines."""

import argparse
import functools
import multiprocessing
import os
import sys
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from validation import basis, joint_defaults, plots, repricing, splits
from validation.market import MarketError, read_market
from validation.predictions import TABLES, predict
from validation.report import SECTIONS

SCHEMES = {"firm": "Cross-validated by firm", "time": "Forward in time"}
_PLOTS = {"spreads": plots.plot_spreads, "defaults": plots.plot_defaults}
_PARTS = [*TABLES, "repricing", "basis", "correlations"]


def join(results: Iterable[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Each case with what was said of it by a fit that had not seen it."""
    results = list(results)
    parts = {name: [result[name] for result in results if name in result] for name in TABLES}
    joined = {name: pd.concat(each, ignore_index=True) for name, each in parts.items() if each}
    return {name: table for name, table in joined.items() if len(table)}


def _run(options: argparse.Namespace) -> None:
    market = read_market(options.market)
    refused = market.spreads.refused + market.defaults.refused + market.ratings.refused
    print(
        f"Brackets hold 90% confidence intervals. {refused:,} cases cannot be assessed, and are "
        "left out."
    )
    tables = [name for name in options.only if name in TABLES]
    work = functools.partial(predict, tables=tables, every=options.every, months=options.months)
    ways = {"firm": splits.by_firm(market), "time": splits.forward(market, options.fitted_to)}
    # The processes share the cores, so threads within each would only contend.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with multiprocessing.get_context("spawn").Pool(options.processes) as pool:
        # All are queued at once, so that no core waits for the end of a scheme.
        schemes = options.split if tables else ()
        running = {scheme: pool.imap(work, list(ways[scheme])) for scheme in schemes}
        for scheme, results in running.items():
            scored = join(results)
            print(f"\n## {SCHEMES[scheme]}")
            for name in tables:
                unscored = f"Too few cases to fit and score {name}."
                print(
                    f"\n{SECTIONS[name](scored[name]) if name in scored else unscored}", flush=True
                )
                if name == "defaults" and name in scored:
                    print(f"\n{joint_defaults.filings_report(scored[name], market.defaults)}")
                if options.plots and scheme == "firm" and name in scored.keys() & _PLOTS:
                    options.plots.mkdir(parents=True, exist_ok=True)
                    _PLOTS[name](scored[name], options.plots)
    if "repricing" in options.only:
        print(f"\n## Fits to whole curves\n\n{repricing.report(market.spreads)}")
    if "basis" in options.only:
        print(f"\n## Bonds against swaps\n\n{basis.report(options.market)}")
    if "correlations" in options.only:
        print(f"\n## Correlations\n\n{joint_defaults.correlations_report(market.defaults)}")
        print(f"\n{joint_defaults.counts_report(options.market / 'default_counts.csv')}")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="make backtest", description=__doc__)
    parser.add_argument("market", type=Path, help="a folder in the layout of docs/validation.md")
    parser.add_argument("--only", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--split", nargs="+", choices=SCHEMES, default=list(SCHEMES))
    parser.add_argument("--every", type=_count, default=1, help="score one quote in so many")
    parser.add_argument(
        "--months",
        nargs="+",
        type=int,
        choices=range(1, 13),
        default=(),
        metavar="1-12",
        help="score every quote of these months, and no other",
    )
    parser.add_argument(
        "--fitted-to",
        type=int,
        choices=range(1900, 2200),
        default=splits.LAST_FITTED_YEAR,
        metavar="YEAR",
        help="the last year that the forward test is fitted to (default: %(default)s)",
    )
    parser.add_argument("--processes", type=_count, help="default: one for each core")
    parser.add_argument("--plots", type=Path, help="a folder to draw the two plots in")
    try:
        _run(parser.parse_args(arguments))
    except MarketError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
