"""Vendors' own files. Their licences keep them out of the project, so these tests often skip."""

import json
import re
from pathlib import Path

import pytest

from creditfilter import read_prices
from tests.cli.test_curve import answer
from tests.support.requests import price_rightly

SHARED = Path(__file__).parents[3] / "shared"
SOURCES = SHARED / "prices/SOURCES.md"
if not SOURCES.exists():
    pytest.skip("there is no ../shared/prices beside the project", allow_module_level=True)

READINGS = re.findall(
    r"^## (\S+).*?(\d+) priced rows.*?"
    r"column `(.+?)`; first \((.+?), (.+?)\); last \((.+?), (.+?)\)",
    SOURCES.read_text(),
    re.DOTALL | re.MULTILINE,
)


def read(client, name, **options):
    content = (SOURCES.parent / name).read_bytes()
    return client.post("/v1/trajectories", content=content, params=options).json()


@pytest.mark.parametrize("reading", READINGS, ids=lambda reading: reading[0])
def test_a_file_reads_as_its_source_says_and_gives_a_curve(client, reading):
    name, rows, column, first_date, first_price, last_date, last_price = reading
    series = read(client, name)
    assert (series["column"], len(series["prices"])) == (column, int(rows))
    assert (series["dates"][0], series["prices"][0]) == (first_date, float(first_price))
    assert (series["dates"][-1], series["prices"][-1]) == (last_date, float(last_price))

    curve = answer("--debt-per-share", last_price, file=SOURCES.parent / name)
    assert 0 < curve["survival"][-1] < 1
    assert not {"grid_unreliable", "suspect_price"} & {each["code"] for each in curve["warnings"]}


def test_aig_on_the_eve_of_its_rescue(service):
    cases = json.loads((SHARED / "reference/cases.json").read_text())
    case = next(case for case in cases if case["name"] == "aig-2008")
    name, start, end = case["window"]
    series = read(service.client, name, start=start, end=end)
    case["request"]["trajectory"] = {"dates": series["dates"], "prices": series["prices"]}
    price_rightly(service, case)


@pytest.mark.parametrize("name", [reading[0] for reading in READINGS])
def test_no_real_crash_is_taken_for_a_split(name):
    assert read_prices(SOURCES.parent / name, splits="all").warnings == []
