"""The pages that lead with an assessment give the answers that they show."""

import json
import subprocess
import sys

import pytest

from tests.support.manual import ROOT, blocks

SHOWN_URL = "http://127.0.0.1:8000"


def test_the_readmes_curl(service):
    script = blocks("README.md", "sh")[1].replace(SHOWN_URL, f"--noproxy '*' {service.url}")
    output = subprocess.check_output(["sh", "-ec", script])
    answer = json.loads(output, parse_float=lambda number: float(f"{float(number):.3g}"))
    assert json.loads(blocks("README.md", "json")[0]).items() <= answer.items()


@pytest.mark.parametrize("page", ["docs/walkthrough.md", "docs/library.md"])
def test_a_pages_python(service, page):
    code = "".join(blocks(page, "python")).replace(SHOWN_URL, service.url)
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, encoding="utf-8")
    assert printed == "".join(blocks(page, "text"))
