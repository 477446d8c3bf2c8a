"""The page in Chromium, against a live service. Loading it is slow, so each test tells a story."""

import csv
import json
import os
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

EXAMPLE = Path(__file__).parents[2] / "examples" / "prices.csv"


def settle(page):
    expect(page.locator("#status")).to_be_empty()


def drop(page, name, text):
    transfer = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [name, text],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    settle(page)


def fill(page, label, text):
    page.get_by_label(label).fill(text)
    settle(page)


def traces(page, chart):
    return page.evaluate(
        "id => Object.fromEntries(document.getElementById(id).data.map(t => [t.name, t.y]))", chart
    )


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return list(csv.DictReader(download.value.path().read_text().splitlines()))


def run_copied_curl(page, **variables):
    page.get_by_role("button", name="Copy as curl").click()
    expect(page.locator("#copy-curl")).to_have_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    env = {"PATH": os.environ["PATH"], **variables}
    result = subprocess.run(["sh"], input=command, env=env, capture_output=True, text=True)
    return command, json.loads(result.stdout)


def test_from_a_file_to_charts_downloads_and_curl(visit, service):
    page = visit(service.url)
    settle(page)
    page.locator("#file").set_input_files(EXAMPLE)
    expect(page.locator(".notice")).to_contain_text("Enter the Debt per share as of 2024-12-31")
    expect(page.locator("#figures")).to_be_hidden()
    fill(page, "Debt per share", "60")

    rows = list(csv.DictReader(EXAMPLE.read_text().splitlines()))
    prices = [float(row["Adj Close"]) for row in rows]
    trajectory = {"dates": [row["Date"] for row in rows], "prices": prices}
    model = service.post("/v1/models", {"trajectory": trajectory, "debt_per_share": 60})["model"]
    table = downloaded(page, "Curve CSV")
    tenors = [float(row["tenor"]) for row in table]
    curve = service.post("/v1/curves", {"model": model, "trajectory": trajectory, "tenors": tenors})
    spreads, five_years = curve["spread_bp"], curve["spread_bp"][tenors.index(5)]
    known = {"firm": model["firm"], "barrier": 30, "value": 57.4, "tenors": tenors}
    full = service.post("/v1/curves/full-information", known)["spread_bp"]

    assert [float(row["spread_bp"]) for row in table] == spreads
    assert run_copied_curl(page)[1]["spread_bp"] == spreads
    expect(page.locator("#figures")).to_contain_text(f"{five_years:.1f} bp")
    assert traces(page, "curve-chart") == {
        "From prices ± error": spreads,
        "Full information": pytest.approx(full, abs=0.2),
    }
    assert traces(page, "price-chart") == {"Price": prices}
    assert traces(page, "history-chart")["5-year"][-1] == pytest.approx(five_years, rel=0.005)
    bands = traces(page, "value-chart")
    assert (bands["Barrier"], bands["Median"][-1]) == ([30, 30], pytest.approx(57.4, rel=1e-3))
    history = downloaded(page, "History CSV")
    assert [row["date"] for row in history] == trajectory["dates"]

    page.get_by_role("button", name="1y").click()
    expect(page.locator("#summary")).to_contain_text("2024-01-02 to 2024-12-31")


def test_examples_parameters_and_a_narrow_screen(visit, service):
    page = visit(service.url)
    for example in ("Recovery", "Crash", "Slow decline"):
        page.get_by_label("Or an example").select_option(label=example)
        settle(page)
        expect(page.locator("#download-history")).to_be_enabled()
        expect(page.locator(".notice")).to_have_count(0)
    page.get_by_label("From", exact=True).fill("2024-11-01")
    settle(page)
    from_debt = traces(page, "curve-chart")["From prices ± error"]

    page.get_by_label("Parameters").check()
    for firm in ("CEV", "Formulas", "Black-Scholes"):
        page.locator("[name='firm.type']").select_option(label=firm)
        settle(page)
        typed = traces(page, "curve-chart")["From prices ± error"]
        assert typed == pytest.approx(from_debt, rel=2e-3, abs=0.2)

    page.locator("[name=barrier]").fill("1000")
    expect(page.locator(".error")).to_contain_text("must be below")
    expect(page.locator("[name=barrier]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#figures")).to_be_hidden()
    expect(page.locator("#download-curve")).to_be_disabled()

    page.set_viewport_size({"width": 360, "height": 740})
    page.get_by_label("From debt").check()
    settle(page)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_doubts_are_settled_in_the_page_and_text_stays_text(visit, service):
    page = visit(service.url)
    heading = "=1+1 <b>Close</b>"
    rows = ["01/02/2024,50", "01/03/2024,5100", "01/04/2024,52", "01/05/2024,<b>x</b>"]
    drop(page, "<b>name</b>.csv", "\n".join([f"Date,{heading}", *rows, "01/08/2024,51"]))
    expect(page.locator(".error")).to_contain_text("is ambiguous")
    page.get_by_role("button", name="Date format: mdy").click()
    settle(page)
    fill(page, "Debt per share", "1")

    expect(page.locator("#source")).to_have_text("<b>name</b>.csv")
    expect(page.locator("#summary")).to_contain_text(heading)
    expect(page.locator("#notices")).to_contain_text('Line 5: "<b>x</b>" is not a price')
    expect(page.locator(".warning", has_text="Suspect price")).to_contain_text("2024-01-03")
    expect(page.locator("b")).to_have_count(0)
    assert "=1+1" not in str(downloaded(page, "History CSV"))


def test_an_api_key_is_asked_for_and_never_copied(visit, start_service):
    service = start_service(api_keys="a-test-key")
    page = visit(service.url)
    page.locator("#key").fill("a-test-key")
    page.get_by_role("button", name="Use key").click()
    expect(page.locator("#download-curve")).to_be_enabled()
    command, curve = run_copied_curl(page, CREDITFILTER_API_KEY="a-test-key")
    assert "a-test-key" not in command
    assert curve["spread_bp"] == traces(page, "curve-chart")["From prices ± error"]

    service.close()
    fill(page, "Debt per share", "61")
    expect(page.locator(".error")).to_contain_text("The service did not answer")


def test_only_the_pages_own_files_are_served_and_only_when_changed(client):
    assert client.get("/explorer/routes.py").status_code == 404
    tag = client.get("/explorer/main.js").headers["etag"]
    assert client.get("/explorer/main.js", headers={"If-None-Match": tag}).status_code == 304
