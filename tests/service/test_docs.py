"""The manual matches the service."""

import json
import re
import subprocess

import pytest

from creditfilter_service.settings import MEBIBYTE, Settings
from tests.support.manual import ROOT, blocks

API = (ROOT / "docs/api.md").read_text()
OPERATIONS = (ROOT / "docs/operations.md").read_text()


def test_the_model_with_formulas_is_priced_without_a_warning(service):
    model = json.loads(blocks("docs/model.md", "json")[0])
    trajectory = {"times": [0, 0.1, 0.2], "prices": [50, 48, 47]}
    assert service.post("/v1/curves", {"model": model, "trajectory": trajectory})["warnings"] == []


def test_the_api_pages_commands_work_and_its_error_is_real(service, tmp_path):
    for commands in blocks("docs/api.md", "sh"):
        script = commands.replace("http://127.0.0.1:8000", f"--noproxy '*' {service.url}")
        assert json.loads(subprocess.check_output(["sh", "-ec", script], cwd=tmp_path))

    request = json.loads((tmp_path / "request.json").read_text())
    request["trajectory"]["prices"][1] = 0
    answer, shown = (
        service.client.post("/v1/curves", json=request).json(),
        blocks("docs/api.md", "json")[0],
    )
    # Python's name for the status depends on its version.
    assert answer == json.loads(shown) | {"title": answer["title"]}


def test_the_api_page_lists_every_route_and_status(client):
    paths = client.get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path in paths for method in paths[path]}
    assert set(re.findall(r"`((?:GET|POST|DELETE) /[^`]+)`", API)) == routes
    answers = (route["responses"] for methods in paths.values() for route in methods.values())
    refusals = {status for responses in answers for status in responses if status >= "400"}
    assert refusals <= set(re.findall(r"^\| (\d{3}) \|", API, re.MULTILINE))


def test_the_api_page_lists_every_warning_of_the_core():
    source = "".join(path.read_text() for path in ROOT.glob("core/**/*.py"))
    codes = set(re.findall(r'(?:\bcode=|\.warn\(\s*)"(\w+)"', source))
    listed = set(re.findall(r"`(\w+)`", API.partition("## Warnings")[2]))
    assert "grid_unreliable" in codes
    assert codes - listed == set()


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


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_within_the_project_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
