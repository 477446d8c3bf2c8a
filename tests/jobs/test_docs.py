"""docs/jobs.md says what the service does."""

import re
import subprocess
import sys

from creditfilter_service.bulk.items.schemas import BatchResult
from creditfilter_service.settings import MEBIBYTE, Settings
from tests.support.manual import ROOT, blocks

PAGE = (ROOT / "docs/jobs.md").read_text()


def test_the_examples_run(service, tmp_path):
    def run(language, *interpreter):
        (code,) = blocks("docs/jobs.md", language)
        command = [*interpreter, "-c", code.replace("http://127.0.0.1:8000", service.url)]
        return subprocess.check_output(command, cwd=tmp_path, text=True, timeout=300)

    priced, failed = BatchResult.model_validate_json(run("sh", "sh")).items
    expected = f"ACME {priced.curve.spread_bp}\nunfinished {failed.error.detail}\n"
    assert run("python", sys.executable) == expected


def test_the_defaults_are_as_stated():
    rows = re.findall(r"^\| `([A-Z_]+)` \| (\d+)( MiB)? \|", PAGE, re.MULTILINE)
    assert rows
    for name, number, unit in rows:
        assert Settings.model_fields[name.lower()].default == int(number) * (
            MEBIBYTE if unit else 1
        )
