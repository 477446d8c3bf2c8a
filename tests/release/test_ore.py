"""Open Source Risk Engine builds the exported curves, and agrees with their survival."""

import csv
import subprocess

import pytest

from tests.books.example import EXPOSURES, ranked
from tests.books.test_exports import odd_book

pytestmark = pytest.mark.release

RUN = """import sys, ORE
parameters = ORE.Parameters()
parameters.fromFile("ore.xml")
app = ORE.OREApp(parameters, False)
app.run()
sys.exit("\\n".join(app.getErrors()) or None)"""


def read(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


def test_ore_builds_the_curves_and_agrees_with_their_survival(install, tmp_path):
    python = install("open-source-risk-engine==1.8.17.0") / "python"
    for number, book in enumerate((ranked(EXPOSURES, include_curves=True), odd_book())):
        (folder := tmp_path / str(number)).mkdir()
        for name, text in book.to_ore().items():
            (folder / name).write_text(text, encoding="utf-8")
        subprocess.run([python, "-c", RUN], cwd=folder, check=True)
        report = read(folder / "output/curves.csv")
        for row, named in zip(book.rows, read(folder / "names.csv"), strict=True):
            assert [line["Date"] for line in report] == list(map(str, row.curve.dates))
            survival = [float(line[named["curve_id"]]) for line in report]
            assert survival == pytest.approx(row.curve.survival, abs=1e-10)
