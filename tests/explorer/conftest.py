import pytest
from playwright.sync_api import expect, sync_playwright

from tests.explorer.actions import PATIENCE_MS, chromium

DESKTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="module")
def tab():
    """One for a module's tests. A new tab compiles plotly.js again, which takes seconds."""
    path = chromium()
    if path is None:
        pytest.skip("the explorer's tests need chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.set_default_timeout(PATIENCE_MS)
        yield page


@pytest.fixture
def visit(tab):
    """`visit(url)` loads the page anew. A script error, or a request elsewhere, fails the test."""
    faults, listeners = [], {}

    def visit(url, view=""):
        is_there = tab.url.partition("#")[0].rstrip("/") == url.rstrip("/")
        if not is_there:
            tab.goto("about:blank")
        listeners.update(
            pageerror=lambda error: faults.append(error),
            console=lambda line: "Security Policy" in line.text and faults.append(line.text),
            request=lambda request: url in request.url or faults.append(request.url),
        )
        for event, listener in listeners.items():
            tab.on(event, listener)
        tab.set_viewport_size(DESKTOP)
        if is_there:
            tab.evaluate("view => history.replaceState(null, '', `#${view}`)", view)
            tab.reload()
        else:
            tab.goto(f"{url}#{view}")
        return tab

    yield visit
    tab.unroute_all()
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []
