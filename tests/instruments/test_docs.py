"""The examples in the manual run, and print what it says."""

import json
import subprocess
import sys

import pytest

from tests.support.manual import blocks


def joined(page, language):
    return "".join(blocks(page, language))


def run(service, program, code, folder):
    code = code.replace("http://127.0.0.1:8000", service.url)
    return subprocess.check_output([program, "-c", code], cwd=folder, encoding="utf-8", timeout=300)


def test_a_clients_weekly_quantlib_curve_gives_our_par_spread(service, tmp_path):
    ours = json.loads(run(service, "sh", joined("docs/instruments.md", "sh"), tmp_path))
    theirs = float(run(service, sys.executable, joined("docs/instruments.md", "python"), tmp_path))
    assert theirs > 50
    assert ours["instruments"][0]["par_spread_bp"] == pytest.approx(theirs, abs=0.1)
