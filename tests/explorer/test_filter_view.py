"""The filter's view, in Chromium. Loading the page is slow, so each test tells a story."""

import pytest
from playwright.sync_api import expect

from tests.explorer import actions as do
from tests.explorer.actions import notices, traces


def test_from_a_file_to_charts_downloads_and_curl(visit, service):
    page = visit(service.url, "filter")
    page.locator("#file").set_input_files(do.PRICES)
    expect(notices(page)).to_contain_text("Enter the Debt per share as of 2024-12-31")
    expect(page.locator("#filter-figures")).to_be_hidden()
    do.fill(page, {"Debt per share": 60})

    trajectory = do.example_trajectory()
    model = service.post("/v1/models", {"trajectory": trajectory, "debt_per_share": 60})["model"]
    table = do.downloaded(page, "Curve CSV")
    tenors = [float(row["tenor"]) for row in table]
    curve = service.post("/v1/curves", {"model": model, "trajectory": trajectory, "tenors": tenors})
    spreads, five_years = curve["spread_bp"], curve["spread_bp"][tenors.index(5)]
    known = {"firm": model["firm"], "barrier": 30, "value": 57.4, "tenors": tenors}
    full = service.post("/v1/curves/full-information", known)["spread_bp"]

    assert [float(row["spread_bp"]) for row in table] == spreads
    assert do.run_copied_curl(page)[1]["spread_bp"] == spreads
    expect(do.figure(page, "5-year spread")).to_contain_text(f"{five_years:.1f} bp")
    assert traces(page, "filter-curve-chart") == {
        "From prices ± error": spreads,
        "Full information": pytest.approx(full, abs=0.2),
    }
    assert traces(page, "filter-price-chart") == {"Price": trajectory["prices"]}
    last = traces(page, "filter-history-chart")["5-year"][-1]
    assert last == pytest.approx(five_years, rel=0.005)
    bands = traces(page, "filter-value-chart")
    assert (bands["Barrier"], bands["Median"][-1]) == ([30, 30], pytest.approx(57.4, rel=1e-3))
    assert [row["date"] for row in do.downloaded(page, "History CSV")] == trajectory["dates"]

    do.press(page, "1y")
    expect(page.locator("#summary")).to_contain_text("2024-01-02 to 2024-12-31")


def test_parameters_start_from_the_recipe_and_a_refusal_marks_its_field(visit, service):
    page = visit(service.url, "filter")
    page.get_by_label("From", exact=True).fill("2024-11-01")
    do.settle(page)
    # The example's debt over its market cap, times its last price.
    expect(do.field(page, "Debt per share")).to_have_value(f"{7200 / 6150 * 24.6:g}")
    from_debt = traces(page, "filter-curve-chart")["From prices ± error"]

    page.get_by_label("Parameters").check()
    for firm in ("CEV", "Formulas", "Black-Scholes"):
        page.locator("[name='firm.type']").select_option(label=firm)
        do.settle(page)
        expect(notices(page, "error")).to_have_count(0)
        typed = traces(page, "filter-curve-chart")["From prices ± error"]
        assert typed == pytest.approx(from_debt, rel=2e-3, abs=0.2)
    do.expect_to_fit_a_phone(page)

    page.locator("[name=barrier]").fill("1000")
    expect(notices(page, "error")).to_contain_text("must be below")
    expect(page.locator("[name=barrier]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#filter-figures")).to_be_hidden()
    expect(page.get_by_role("button", name="Curve CSV")).to_be_disabled()
