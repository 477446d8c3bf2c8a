"""The manual's lists are those of the code, and its links hold."""

import re

import pytest

from creditfilter_service.settings import MEBIBYTE, Settings
from tests.manual.examples import PAGES
from tests.support.manual import ROOT

API = (ROOT / "docs/api.md").read_text()
OPERATIONS = (ROOT / "docs/operations.md").read_text()


def test_the_api_page_lists_every_route_and_status(client):
    paths = client.get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(re.findall(r"`((?:GET|POST|DELETE) /[^`]+)`", API)) == routes
    answers = (route["responses"] for methods in paths.values() for route in methods.values())
    refusals = {status for responses in answers for status in responses if status >= "400"}
    assert refusals <= set(re.findall(r"^\| (\d{3}) \|", API, re.MULTILINE))


def test_the_page_of_warnings_has_each_code_of_the_source_once():
    source = "".join(
        path.read_text() for part in ("core", "service") for path in ROOT.glob(f"{part}/**/*.py")
    )
    given = set(re.findall(r'(?:\bcode=|\.warn\(\s*)"(\w+)"', source))
    entries = re.findall(r"^- (`.*?`):", (ROOT / "docs/warnings.md").read_text(), re.MULTILINE)
    listed = re.findall(r"\w+", " ".join(entries))
    assert "grid_unreliable" in given
    assert given - set(listed) == set()
    assert [code for code in listed if f'"{code}"' not in source or listed.count(code) > 1] == []


def test_every_setting_is_listed_with_its_default():
    tables = OPERATIONS + (ROOT / "docs/jobs.md").read_text()
    listed = dict(re.findall(r"^\| `([A-Z_]+)` \| (.+?) \|", tables, re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    defaults = Settings.model_construct()
    for name, text in listed.items():
        if text[0].isdigit():
            value = defaults.work_budget if name == "MAX_WORK" else getattr(defaults, name.lower())
            assert float(text.split()[0]) * (MEBIBYTE if "MiB" in text else 1) == value, name


def test_every_metric_is_listed(client):
    names = re.findall(r"# TYPE (?:creditfilter_)?(\w+)", client.get("/metrics").text)
    assert "workers_busy" in names
    assert [name for name in names if f"`{name}`" not in OPERATIONS] == []


def test_the_docs_page_lists_each_limit_once(client):
    description = client.get("/openapi.json").json()["info"]["description"]
    assert len(re.findall(r"(?im)^.*(?:xlsx|workbook).*$", description)) == 1


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_project_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
