"""The manual's commands run, and print what it shows.

After the coefficients change, `python -m tests.cli.test_manual` writes the new output into it.
"""

import contextlib
import re
import shlex
import tempfile
from pathlib import Path

import pytest

from tests.cli.commands import invoke
from tests.support.manual import ROOT

PAGES = [ROOT / "docs" / name for name in ("command-line.md", "books.md")]
EXAMPLE = re.compile(r"```sh\n(?P<commands>[^`]*)```\n(?:\n```text\n(?P<shown>[^`]*)```\n)?")
NOT_SHOWN = re.compile(r"\n(?:Prices:.*\n\n)?Assumptions\n.*", re.DOTALL)


def with_real_output(example):
    lines = example["commands"].splitlines()
    first, *_ = [invoke(*shlex.split(line)[1:]).stdout for line in lines]
    if example["shown"] is None:
        return example[0]
    output = "".join(f"{line.rstrip()}\n" for line in NOT_SHOWN.sub("", first).splitlines())
    return example[0].replace(example["shown"], output)


def rewritten(page):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("examples").symlink_to(ROOT / "examples")
        text, examples = EXAMPLE.subn(with_real_output, page.read_text())
    assert examples
    return text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_print_what_is_shown(page):
    assert page.read_text() == rewritten(page), __doc__


if __name__ == "__main__":
    for each in PAGES:
        each.write_text(rewritten(each))
