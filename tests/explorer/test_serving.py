"""How the page reaches its service: its own files, a proxy's prefix and API keys."""

from playwright.sync_api import expect

from tests.explorer import actions as do


def test_only_the_pages_own_files_are_served_and_only_when_changed(client):
    assert client.get("/explorer/routes.py").status_code == 404
    for path in ("/", "/explorer/main.js"):
        tag = client.get(path).headers["etag"]
        assert client.get(path, headers={"If-None-Match": tag}).status_code == 304


def test_every_view_works_behind_a_proxys_prefix(visit, service, start_proxy):
    proxy = start_proxy(locations=f"location /risk/credit/ {{ proxy_pass {service.url}/; }}")
    page = visit(f"{proxy.url}/risk/credit/", "book")
    do.press(page, "Use the made-up example")
    do.open_firm(page, "DRFT")
    expect(do.figure(page, "Share hedge")).to_be_visible()
    command, assessment = do.run_copied_curl(page)
    assert f"{proxy.url}/risk/credit/v1/assessments" in command
    assert assessment["par_spread_bp"] == do.traces(page, "curve-chart")["Par spread"]
    do.go_to(page, "Filter")
    expect(page.get_by_role("button", name="Curve CSV")).to_be_enabled()
    expect(page.locator("#paper-results")).to_contain_text("of 60")


def test_an_api_key_is_asked_for_and_never_copied(visit, start_service):
    service = start_service(api_keys="a-test-key")
    page = visit(service.url)
    page.locator("#key").fill("a-test-key")
    page.keyboard.press("Enter")
    do.skip_history(page)
    command, assessment = do.run_copied_curl(page, CREDITFILTER_API_KEY="a-test-key")
    assert "a-test-key" not in command
    assert assessment["par_spread_bp"] == do.traces(page, "curve-chart")["Par spread"]

    service.close()
    do.fill(page, {"Market cap": 6000})
    expect(do.notices(page, "error")).to_contain_text("The service did not answer")
    expect(page.locator("#assessment-figures")).to_be_hidden()
