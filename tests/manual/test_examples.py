"""Every example runs, and gives what its page shows. `examples.py` can rewrite the output."""

import re
import shlex
import subprocess
from decimal import Decimal

import pytest

from creditfilter import read_market_data
from tests.manual.examples import EXAMPLE, PAGES, is_part_of, new_service, with_real_output
from tests.support import wait_until
from tests.support.manual import ROOT, blocks
from tests.support.service import PATIENCE_SECONDS, environment

WITH_EXAMPLES = [page for page in PAGES if EXAMPLE.search(page.read_text())]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with new_service(tmp_path_factory.mktemp("manual")) as running:
        yield running


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_a_pages_examples_give_what_it_shows(service, page):
    assert page.read_text() == with_real_output(page, service.url)


@pytest.mark.slow
def test_the_readmes_first_command_serves_its_examples(tmp_path):
    command = [*shlex.split(blocks("README.md", "sh")[0], comments=True), "PORT=0"]
    log, readme = tmp_path / "log", ROOT / "README.md"
    options = {"cwd": ROOT, "env": environment(data_dir=tmp_path / "data", workers=1)}
    with log.open("w") as file, subprocess.Popen(command, stderr=file, **options) as make:
        try:
            url = wait_until(
                lambda: re.search(r"Serving on (\S+) ", log.read_text()), PATIENCE_SECONDS
            )[1]
            assert readme.read_text() == with_real_output(readme, url)
        finally:
            make.terminate()


def test_both_layouts_of_quotes_are_read():
    for layout in blocks("docs/firms-and-market.md", "csv"):
        market = read_market_data(date="2024-12-31", quotes=layout.encode())
        five_years = [quote.par_spread_bp for quote in market.quotes if quote.maturity == "5Y"]
        assert five_years == [pytest.approx(120)]


def test_every_other_block_has_a_test_of_its_own():
    others = [
        (page.name, language)
        for page in PAGES
        for language in re.findall(r"```(\w*)\n[^`]*```", EXAMPLE.sub("", page.read_text()))
    ]
    assert others == [
        ("api.md", "java"),  # service/test_clients.py
        *[("firms-and-market.md", "csv")] * 2,
        ("operations.md", "nginx"),  # service/test_proxies.py
        ("redis.md", "text"),  # jobs/test_managed_redis.py
    ]


@pytest.mark.parametrize(
    "shown", [{"a": [Decimal("1.3")]}, {"a": [2]}, {"a": []}, {"b": [1]}, {"a": ["1.24"]}]
)
def test_a_wrong_answer_on_a_page_would_be_found(shown):
    assert is_part_of({"a": [Decimal("1.2")]}, {"a": [1.24], "c": 0})
    assert not is_part_of(shown, {"a": [1.24], "c": 0})
