"""What a user does on the page. Each action waits until the page has finished computing."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from playwright.sync_api import expect

EXAMPLES = Path(__file__).parents[2] / "examples"
PRICES = EXAMPLES / "prices.csv"
PATIENCE_MS = 120_000
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def chromium():
    return next(filter(None, map(shutil.which, BROWSERS)), None)


def example_trajectory():
    rows = list(csv.DictReader(PRICES.read_text().splitlines()))
    return {
        "dates": [row["Date"] for row in rows],
        "prices": [float(row["Adj Close"]) for row in rows],
    }


def settle(page):
    expect(page.locator("#status")).to_be_empty()


def go_to(page, view):
    page.get_by_role("navigation").get_by_text(view).click()
    expect_view(page, view)


def expect_view(page, view):
    expect(page.locator("[aria-current]")).to_have_text(view)
    settle(page)


def field(page, label):
    """The field on show whose label starts so."""
    return page.get_by_label(re.compile(f"^{label}")).locator("visible=true")


def fill(page, texts):
    for label, text in texts.items():
        field(page, label).fill(str(text))
    settle(page)


def press(page, button):
    page.get_by_role("button", name=button).press("Enter")
    settle(page)


def skip_history(page):
    """It costs an assessment for each date."""
    field(page, "History").select_option("none")
    settle(page)


def skip_papers_method(page):
    """It costs a Monte Carlo run for each change."""
    field(page, "Monte Carlo paths").select_option("do not run it")
    settle(page)


def open_firm(page, ticker):
    page.get_by_role("button", name=ticker).press("Enter")
    skip_history(page)
    expect_view(page, "Assessment")


def drop(page, texts):
    """Drop files, given as texts by name."""
    transfer = page.evaluate_handle(
        """texts => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(texts)) {
                transfer.items.add(new File([text], name));
            }
            return transfer;
        }""",
        texts,
    )
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})
    settle(page)


def choose_file(page, label, text):
    file = {"name": "file.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label(label, exact=True).set_input_files(file)
    settle(page)


def notices(page, kind="notice"):
    return page.locator(f".{kind}:visible")


def figure(page, name):
    return page.locator(".figures > div:visible", has=page.get_by_text(name, exact=True))


def traces(page, chart, part="y"):
    pairs = f"document.getElementById(id).data.map(trace => [trace.name, trace.{part}])"
    return page.evaluate(f"id => Object.fromEntries({pairs})", chart)


def expect_to_fit_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.wait_for_function("() => document.documentElement.scrollWidth === 360", timeout=20_000)


def downloaded_text(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path().read_text(encoding="utf-8-sig")


def downloaded(page, button):
    return list(csv.DictReader(downloaded_text(page, button).splitlines()))


def run_copied_curl(page, **variables):
    page.get_by_role("button", name="Copy as curl").click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    command = page.evaluate("navigator.clipboard.readText()")
    env = {"PATH": os.environ["PATH"], **variables}
    result = subprocess.run(["sh"], input=command, env=env, capture_output=True, text=True)
    return command, json.loads(result.stdout)
