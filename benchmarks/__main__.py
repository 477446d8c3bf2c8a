"""`make bench` prints every figure as a Markdown table. Name rows to run only those."""

import importlib
import pkgutil
import sys

from benchmarks import rows

BENCHMARKS = {
    each.__name__: each
    for module in pkgutil.iter_modules(rows.__path__, f"{rows.__name__}.")
    for each in importlib.import_module(module.name).BENCHMARKS
}


def main(names: list[str]) -> None:
    if not set(names) <= BENCHMARKS.keys():
        sys.exit(f"The rows are: {' '.join(BENCHMARKS)}")
    print("| Work | Measured | Baseline | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for name in names or BENCHMARKS:
        for *cells, met in BENCHMARKS[name]():
            print("|", " | ".join([*cells, "yes" if met else "**no**"]), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
