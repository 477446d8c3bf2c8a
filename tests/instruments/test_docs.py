"""The examples in the manual run, and print what it says."""

import json
import subprocess

from tests.support.manual import blocks


def joined(page, language):
    return "".join(blocks(page, language))


def run(service, program, code, folder):
    code = code.replace("http://127.0.0.1:8000", service.url)
    return subprocess.check_output([program, "-c", code], cwd=folder, encoding="utf-8", timeout=300)


def test_the_swap_from_quotes_and_the_one_from_a_model(service, tmp_path):
    examples = blocks("docs/instruments.md", "sh")
    quoted, modelled = (json.loads(run(service, "sh", each, tmp_path)) for each in examples)
    assert 98 < quoted["instruments"][0]["par_spread_bp"] < 150
    assert modelled["instruments"][0]["hedge_shares"] > 0
    assert quoted["warnings"] == modelled["warnings"] == []
