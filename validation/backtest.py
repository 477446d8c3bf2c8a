"""`make backtest`: score assessments on a market's folder, out of sample, beside baselines."""

import argparse
import functools
import multiprocessing
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import pandas as pd

from validation import basis, plots, repricing, splits
from validation.market import MarketError, read_market
from validation.predictions import TABLES, predict
from validation.report import SECTIONS

SCHEMES = {
    "firm": ("Cross-validated by firm", splits.by_firm),
    "time": ("Forward in time", splits.forward),
}
_PLOTS = {"spreads": plots.plot_spreads, "defaults": plots.plot_defaults}
_PARTS = [*TABLES, "repricing", "basis"]


def out_of_sample(
    folder: Path,
    scheme: str,
    tables: Iterable[str],
    every: int = 1,
    mapper: Callable[..., Iterable[dict[str, pd.DataFrame]]] = map,
) -> dict[str, pd.DataFrame]:
    """Each case with what was said of it by a fit that had not seen it."""
    work = functools.partial(predict, tables=list(tables), every=every)
    results = list(mapper(work, SCHEMES[scheme][1](read_market(folder))))
    parts = {name: [result[name] for result in results if name in result] for name in TABLES}
    joined = {name: pd.concat(each, ignore_index=True) for name, each in parts.items() if each}
    return {name: table for name, table in joined.items() if len(table)}


def _run(options: argparse.Namespace) -> None:
    market = read_market(options.market)
    refused = market.spreads.refused + market.defaults.refused + market.ratings.refused
    print(f"Brackets hold 90% intervals. {refused:,} cases cannot be assessed, and are left out.")
    tables = [name for name in options.only if name in TABLES]
    with multiprocessing.get_context("spawn").Pool(options.processes) as pool:
        for scheme in options.split if tables else ():
            scored = out_of_sample(options.market, scheme, tables, options.every, pool.imap)
            print(f"\n## {SCHEMES[scheme][0]}")
            for name in tables:
                unscored = f"Too few cases to fit and score {name}."
                print(
                    f"\n{SECTIONS[name](scored[name]) if name in scored else unscored}", flush=True
                )
                if options.plots and scheme == "firm" and name in scored.keys() & _PLOTS:
                    options.plots.mkdir(parents=True, exist_ok=True)
                    _PLOTS[name](scored[name], options.plots)
    if "repricing" in options.only:
        print(f"\n## Fits to whole curves\n\n{repricing.report(options.market)}")
    if "basis" in options.only:
        print(f"\n## Bonds against swaps\n\n{basis.report(options.market)}")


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
    parser.add_argument("--processes", type=_count, help="default: one for each core")
    parser.add_argument("--plots", type=Path, help="a folder to draw the two plots in")
    try:
        _run(parser.parse_args(arguments))
    except MarketError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
