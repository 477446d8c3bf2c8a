"""Running the examples of the README and the manual.

An example is a block of `sh` or `python`. A `text` block after it is what it prints, with a line of
`...` for lines left out. A `json` block after it is part of its answer, rounded.

`python -m tests.manual.examples` writes the current output into the `text` blocks.
"""

import code
import contextlib
import difflib
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from unittest import mock

from tests.cli.commands import invoke
from tests.support import RunningService
from tests.support.manual import ROOT

# The paper's page counts what a new service builds, so it goes first.
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md")], key=lambda p: (p.stem != "paper", p))
EXAMPLE = re.compile(
    r"```(?P<language>sh|python)\n(?P<code>[^`]*)```\n"
    r"(?:\n```(?P<form>text|json)\n(?P<shown>[^`]*)```\n)?"
)
_COMMAND = re.compile(r"(?:\.venv/bin/)?creditfilter ")
_GAP = "...\n"


def with_real_output(page, url):
    """The page with what its examples print now. A JSON answer that differs is an error."""
    prompt = _Prompt()

    def run(example):
        text = example["code"].replace("http://127.0.0.1:8000", url)
        output = prompt.paste(text) if example["language"] == "python" else _shell(text)
        if example["form"] == "text":
            before = example[0][: example.start("shown") - example.start()]
            return f"{before}{_excerpt(output, example['shown'])}```\n"
        if example["form"] == "json":
            shown = json.loads(example["shown"], parse_float=Decimal)
            assert is_part_of(shown, json.loads(output)), output
        elif "curl " in text:
            answer = json.loads(output)
            assert "detail" not in answer, output
            assert not answer.get("warnings"), output
        return example[0]

    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, no_proxy="*"),
    ):
        Path("examples").symlink_to(ROOT / "examples")
        return EXAMPLE.sub(run, page.read_text())


def is_part_of(shown, answer):
    if isinstance(shown, dict):
        return all(name in answer and is_part_of(shown[name], answer[name]) for name in shown)
    if isinstance(shown, list):
        return len(shown) == len(answer) and all(map(is_part_of, shown, answer))
    if isinstance(shown, Decimal | int):
        return Decimal(answer).quantize(Decimal(shown)) == shown
    return shown == answer


class _Prompt(code.InteractiveConsole):
    """Python's prompt, with no more than `make serve` installs."""

    def paste(self, text):
        imported = set(re.findall(r"^(?:from|import) (\w+)", text, re.MULTILINE))
        assert imported <= {"creditfilter", *sys.stdlib_module_names}
        assert "to_frame" not in text, "it needs pandas"
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            for line in [*text.splitlines(), ""]:
                self.push(line)
        return printed.getvalue()

    def showtraceback(self, *_, **__):
        raise

    showsyntaxerror = showtraceback


def _shell(script):
    if script.startswith("make serve"):
        # It never ends, so it has a test of its own.
        return ""
    if _COMMAND.match(script):
        return "".join(invoke(*shlex.split(line)[1:]).stdout for line in script.splitlines())
    return subprocess.check_output(["sh", "-ec", script], encoding="utf-8", timeout=300)


def _excerpt(output, shown):
    """The stretches of the output that are most like those shown."""
    lines = [f"{line.rstrip()}\n" for line in output.splitlines()]
    if _GAP not in shown:
        return "".join(lines)

    def nearest(part):
        size = part.count("\n")
        stretches = ["".join(lines[start : start + size]) for start in range(len(lines))]
        if part in stretches:
            return part
        return difflib.get_close_matches(part, stretches, n=1, cutoff=0)[0]

    return _GAP.join(map(nearest, shown.split(_GAP)))


def new_service(folder):
    return contextlib.closing(RunningService(Path(folder)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as data, new_service(data) as service:
        for each in PAGES:
            each.write_text(with_real_output(each, service.url))
