"""The examples of the page on marking run, and print what it says."""

import json
import sys

from tests.instruments.test_docs import joined, run
from tests.support.manual import ROOT

PAGE = "docs/calibration.md"


def test_marks_stale_quotes_and_the_daily_job(service, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    assert run(service, sys.executable, joined(PAGE, "python"), tmp_path) == joined(PAGE, "text")
    kept = {path.name: json.loads(path.read_text()) for path in (tmp_path / "models").iterdir()}
    dates = {name: model["as_of"] for name, model in kept.items()}
    assert dates == {"DRFT.json": "2024-12-26", "KSTV.json": "2024-12-30"}
