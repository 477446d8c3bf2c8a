"""Behind nginx, and with pages from other sites in a real browser."""

import json
import re
import shutil
from contextlib import closing
from urllib.parse import urljoin

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from creditfilter_service.operations.examples import CURVE
from tests.support import RunningService
from tests.support.http import refusal
from tests.support.manual import blocks

JOB = {"items": [{"id": "a", "request": CURVE}]}
ALLOWED = "https://desk.example"
POST = """async ([url, options]) => {
  const answer = await fetch(url, {method: "POST", ...options}).catch(() => null);
  return answer && [answer.status, answer.headers.get("location")];
}"""


@pytest.fixture(scope="module")
def configured(tmp_path_factory):
    settings = {
        "root_path": "/risk/credit/",
        "allowed_origins": "HTTPS://Desk.example:443/, http://desk.test",
        "api_keys": "a-key",
        "run_jobs": False,
    }
    with closing(RunningService(tmp_path_factory.mktemp("configured"), **settings)) as running:
        yield running


@pytest.fixture(scope="module")
def unconfigured(tmp_path_factory):
    with closing(RunningService(tmp_path_factory.mktemp("open"), run_jobs=False)) as running:
        yield running


@pytest.fixture
def proxy(start_proxy, configured, unconfigured):
    return start_proxy(
        locations=f"""
        location = / {{ default_type text/html; return 200 "another site"; }}
        location /bare/ {{ proxy_pass {unconfigured.url}/; }}
        location /told/ {{
          proxy_pass {unconfigured.url}/;
          proxy_set_header Host $http_host;
          proxy_set_header X-Forwarded-Prefix /told;
        }}
        location /risk/credit {{ proxy_pass {configured.url}; }}"""
    )


@pytest.fixture
def page(proxy):
    """A browser in which every name under .test is loopback, and no other name is anything."""
    if (path := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("this needs chromium")
    names = (
        f"MAP desk.test 127.0.0.1:{proxy.port}, MAP *.test 127.0.0.1, "
        "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    )
    with sync_playwright() as playwright:
        options = [f"--host-resolver-rules={names}", "--no-proxy-server"]
        page = playwright.chromium.launch(executable_path=path, args=options).new_page()
        page.set_default_timeout(120_000)
        yield page


@pytest.mark.parametrize("prefix", ["/told", "/risk/credit"])
def test_every_link_keeps_the_prefix(proxy, prefix):
    key = {"Authorization": "Bearer a-key"}
    with httpx.Client(headers=key, trust_env=False, follow_redirects=True, timeout=60) as client:
        for path in ("", "/", "/docs", "/docs/"):
            page = client.get(proxy.url + prefix + path)
            links = re.findall(r'(?:src|href)="(?!data:|#)([^"]+)"', page.text)
            assert len(links) >= 3
            assert all(client.head(urljoin(str(page.url), link)).is_success for link in links)
        document = client.get(f"{proxy.url}{prefix}/openapi.json").json()
        assert document["servers"] == [{"url": prefix}]
        accepted = client.post(f"{proxy.url}{prefix}/v1/jobs/", json=JOB)
        assert accepted.history == []
        assert client.get(proxy.url + accepted.headers["location"]).json()["total"] == 1


def test_a_prefix_is_optional_and_no_way_round_the_key(configured, unconfigured):
    for path in ("/v1/curves", "/v1/curves/", "/risk/credit/v1/curves"):
        refusal(configured.client.post(path, json=CURVE), 401)
    told = {"X-Forwarded-Prefix": "/x"}
    refusal(configured.client.post("/x/v1/curves", json=CURVE, headers=told), 404)
    for prefix in ("", "//other.example", "/a b", "/..", "https://other.example"):
        told = {"X-Forwarded-Prefix": prefix}
        assert "servers" not in unconfigured.client.get("/openapi.json", headers=told).json()
        accepted = unconfigured.client.post("/v1/jobs", json=JOB, headers=told)
        assert accepted.headers["location"].startswith("/v1/jobs/")


@pytest.mark.parametrize("path", ["/", "/health", "/ready", "/health/", "/docs", "/openapi.json"])
def test_head_is_get_without_the_body(client, path):
    head, get = client.head(path), client.get(path)
    assert (head.status_code, get.status_code) == (200, 200)
    assert int(head.headers["content-length"]) == len(get.content)


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "any.example:PORT"}, 200),
        ({"Origin": "http://127.0.0.1:PORT"}, 200),
        ({"Origin": "http://[::1]:PORT", "Host": "[::1]:PORT"}, 200),
        ({"Origin": "https://risk.example", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "https://risk.example", "X-Forwarded-Host": "risk.example"}, 200),
        ({"Origin": "http://risk.example", "Host": "risk.example"}, 200),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "X-Requested-With": "creditfilter"}, 403),
        ({"Origin": "http://other.example:PORT", "Host": "other.example:PORT"}, 403),
    ],
    ids=str,
)
def test_who_may_call_an_open_service(service, headers, status):
    headers = {name: text.replace("PORT", str(service.port)) for name, text in headers.items()}
    response = service.client.post("/v1/curves", json=CURVE, headers=headers)
    assert response.status_code == status
    assert "access-control-allow-origin" not in response.headers
    assert service.client.get("/docs", headers=headers).is_success


def test_listed_host_names_are_the_only_ones(start_service):
    service = start_service(allowed_hosts="Risk.example")
    for name, port, status in [
        ("risk.example", service.port, 404),
        ("localhost", 9000, 404),
        ("other.example", 9000, 403),
    ]:
        headers = {"Origin": f"http://{name}:{port}", "Host": f"{name}:{port}"}
        refusal(service.client.delete("/v1/jobs/none", headers=headers), status)


def test_an_allowed_site_can_read_a_refusal(configured):
    response = configured.client.post("/v1/curves", json=CURVE, headers={"Origin": ALLOWED})
    refusal(response, 401)
    assert response.headers["access-control-allow-origin"] == ALLOWED
    near_miss = {"Origin": ALLOWED + ".other.example"}
    refusal(configured.client.post("/v1/curves", json=CURVE, headers=near_miss), 403)


def test_in_a_browser_only_allowed_sites_and_our_own_pages_get_through(
    page, proxy, configured, unconfigured
):
    def post(url, **options):
        return page.evaluate(POST, [url, {"body": json.dumps(JOB), **options}])

    def answered(status):
        return unconfigured.metric("request_duration_seconds_count", status=str(status))

    accepted, refused = answered(202), answered(403)
    page.goto(f"http://other.test:{proxy.port}/")
    for url in (unconfigured.url, f"http://risk.test:{proxy.port}/bare"):
        post(f"{url}/v1/jobs", mode="no-cors")
        assert post(f"{url}/v1/jobs", headers={"X-Requested-With": "creditfilter"}) is None
    # Another site's name, pointed at the service.
    page.goto(f"http://other.test:{unconfigured.port}/health")
    assert post("/v1/jobs", headers={"X-Requested-With": "creditfilter"}) == [403, None]
    assert (answered(202), answered(403)) == (accepted, refused + 5)

    page.goto("http://desk.test/")
    status, location = post(f"{configured.url}/v1/jobs", headers={"Authorization": "Bearer a-key"})
    assert status == 202
    assert location.startswith("/risk/credit/v1/jobs/")

    # The hardest case: plain HTTP, and a proxy that tells the service nothing.
    base = f"http://risk.test:{proxy.port}/bare"
    page.goto(f"{base}/docs#/Curves/curve")
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(f"{base}/v1/curves") as call:
        page.get_by_role("button", name="Execute").click()
    assert call.value.status == 200


def test_the_explorer_works_by_a_host_name_behind_the_manuals_nginx(page, start_proxy, service):
    (block,) = blocks("docs/operations.md", "nginx")
    proxy = start_proxy(locations=block.replace("http://127.0.0.1:8000", service.url))
    base = f"http://risk.test:{proxy.port}/risk/credit"
    with page.expect_response(f"{base}/v1/**") as call:
        page.goto(f"{base}/")
    assert call.value.status == 200
    assert "sec-fetch-site" not in call.value.request.all_headers()
    expect(page.locator("#assessment-figures")).to_be_visible(timeout=120_000)
