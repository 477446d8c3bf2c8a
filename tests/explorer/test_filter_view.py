"""The filter's view, in Chromium. Loading the page is slow, so each test tells a story."""

import json

import pytest
from playwright.sync_api import expect

from creditfilter_service.operations.examples import MODEL as PAPERS_MODEL
from tests.explorer import actions as do
from tests.explorer.actions import figure, notices, traces

PAPERS_METHOD = {
    "grid": {"type": "quadratic", "size": 60},
    "survival": {"type": "monte_carlo", "paths": 20_000},
}
TENORS = [0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 7, 10]


def numbers(rows, name):
    return [float(row[name]) for row in rows]


def default_spreads(page):
    return traces(page, "filter-curve-chart")["Default method"]


def copied_request(page):
    return json.loads(do.run_copied_curl(page)[0].splitlines()[1])


def test_with_no_file_the_papers_firm_is_filtered_by_both_methods(visit, service):
    page = visit(service.url, "filter")
    do.settle(page)
    expect(page.locator("#prices-form")).to_be_hidden()
    times = [step / 50 for step in range(51)]
    path = service.post("/v1/simulations", {"model": PAPERS_MODEL, "times": times, "seed": 1})
    request = {"model": PAPERS_MODEL, "trajectory": path["trajectory"], "tenors": TENORS}
    request["include_points"] = True
    default = service.post("/v1/curves", request)
    paper = service.post("/v1/curves", request | {"method": PAPERS_METHOD})
    expect(notices(page)).to_have_count(0)

    drawn = traces(page, "filter-curve-chart")
    bars = traces(page, "filter-curve-chart", "error_y?.array")
    densities = traces(page, "filter-posterior-chart")
    points = traces(page, "filter-posterior-chart", "x")
    table, grids = do.downloaded(page, "Curve CSV"), do.downloaded(page, "Posterior CSV")
    for name, method, curve in (("Default", "default", default), ("Paper's", "paper", paper)):
        name, prefix = f"{name} method", "paper_" * (method == "paper")
        grid, posterior = [row for row in grids if row["method"] == method], curve["posterior"]
        assert drawn[name] == numbers(table, f"{prefix}spread_bp") == curve["spread_bp"]
        assert bars[name] == numbers(table, f"{prefix}spread_error_bp") == curve["spread_error_bp"]
        assert points[name] == numbers(grid, "value") == posterior["points"]
        assert densities[name] == numbers(grid, "density") == posterior["density"]
    assert len(points["Paper's method"]) == 60
    assert min(points["Default method"]) > points["Barrier"][0] == 76
    assert traces(page, "filter-value-chart")["True value"] == path["values"]
    assert numbers(do.downloaded(page, "History CSV"), "true_value") == path["values"]
    do.expect_to_fit_a_phone(page)

    # The default's results are complete while the paper's request is held, and outlive its refusal.
    held = []
    page.route(
        "**/v1/curves",
        lambda route: held.append(route) if "quad" in route.request.post_data else route.fallback(),
    )
    with page.expect_request(lambda request: "quadratic" in (request.post_data or "")):
        do.field(page, "Conditional on").select_option("prices only")
    expect(page.get_by_role("button", name="History CSV")).to_be_enabled()
    expect(page.locator("#paper-results")).to_have_text("Running…")
    assert min(traces(page, "filter-posterior-chart", "x")["Default method"]) < 76
    held[0].fulfill(status=422, json={"errors": [{"field": "method", "message": "too much work"}]})
    expect(page.locator("#paper-notices .error")).to_contain_text("The paper's method")
    expect(notices(page)).to_have_count(1)
    assert list(traces(page, "filter-curve-chart")) == ["Default method", "Full information"]

    do.skip_papers_method(page)
    do.field(page, "Paper's firm").select_option("CEV")
    do.fill(page, {"Seed": 7})
    expect(notices(page, "warning")).to_contain_text("Simulated default")
    cev = {"type": "cev", "drift": 0.03, "gamma": 744.7, "beta": -2}
    assert copied_request(page)["model"] == PAPERS_MODEL | {"firm": cev}


def test_the_assessed_firm_is_filtered_from_its_own_date_or_an_earlier_one(visit, service):
    page = visit(service.url, "filter")
    page.locator("#file").set_input_files(do.PRICES)
    expect(notices(page)).to_contain_text("Enter the Debt and the Market cap as of 2024-12-31")
    expect(page.locator("#filter-figures")).to_be_hidden()
    do.fill(page, {"Debt": 9000, "Market cap": 7000})

    # Unless an earlier start is asked for, both views have one model.
    whole = do.example_trajectory()
    firm = {"trajectory": whole, "debt": 9e9, "market_cap": 7e9}
    today = service.post("/v1/assessments", firm)
    assert copied_request(page)["model"] == today["model"]
    par = f"{today['par_spread_bp'][5]:.0f} bp"
    expect(figure(page, "As a 5Y par spread")).to_contain_text(f"{par}Assessment view: {par}")
    expect(page.locator("#filter-value-chart")).to_be_hidden()

    do.field(page, "Filter starts").select_option("3 months back")
    do.settle(page)
    at = whole["dates"].index("2024-10-01")
    before = {name: values[: at + 1] for name, values in whole.items()}
    since = {name: values[at:] for name, values in whole.items()}
    cap = 7e9 * since["prices"][0] / since["prices"][-1]
    then = {"trajectory": before, "debt": 9e9, "market_cap": cap}
    model = service.post("/v1/assessments", then)["model"]
    curve = service.post("/v1/curves", {"model": model, "trajectory": since, "tenors": TENORS})
    spreads, five_years = curve["spread_bp"], curve["spread_bp"][TENORS.index(5)]
    median, barrier = curve["posterior"]["quantiles"]["0.5"], model["barrier"]
    known = {"firm": model["firm"], "barrier": barrier, "value": median, "tenors": TENORS}
    full = service.post("/v1/curves/full-information", known)["spread_bp"]

    assert numbers(do.downloaded(page, "Curve CSV"), "spread_bp") == spreads
    assert do.run_copied_curl(page)[1]["spread_bp"] == spreads
    expect(figure(page, "5Y zero-recovery spread")).to_contain_text(f"{five_years:.1f} bp")
    drawn = traces(page, "filter-curve-chart")
    assert (drawn["Default method"], drawn["Full information"]) == (spreads, full)
    assert traces(page, "filter-price-chart") == {"Price": since["prices"]}
    last = traces(page, "filter-history-chart")["5-year"][-1]
    assert last == pytest.approx(five_years, rel=0.005)
    bands = traces(page, "filter-value-chart")
    assert bands["Barrier"] == [barrier / 1e9] * 2
    assert bands["Median"][-1] == pytest.approx(median / 1e9, rel=1e-3)
    assert [row["date"] for row in do.downloaded(page, "History CSV")] == since["dates"]
    # Daily prices are too fine for the paper's grid.
    expect(page.locator("#paper-notices")).to_contain_text("Grid unreliable")
    expect(page.locator("#filter-notices")).not_to_contain_text("Grid unreliable")

    do.skip_papers_method(page)
    # Quotes of the last date set the earlier level. Older ones leave prices to filter as it is.
    do.press(page, "Add a quote")
    do.fill(page, {"Quote 1 value": 400})
    firm["quotes"] = [{"maturity": "5Y", "par_spread_bp": 400}]
    then["market_level"] = service.post("/v1/assessments", firm)["implied_market_level"]
    assert copied_request(page)["model"] == service.post("/v1/assessments", then)["model"]
    do.field(page, "Filter starts").select_option("as assessed")
    do.fill(page, {"Quotes date": "2024-11-29"})
    quoted = service.post("/v1/assessments", firm | {"quotes_date": "2024-11-29"})
    assert copied_request(page)["model"] == quoted["model"]

    do.press(page, "1y")
    expect(page.locator("#summary")).to_contain_text("2024-01-02 to 2024-12-31")


def test_parameters_start_from_the_model_and_a_refusal_marks_its_field(visit, service):
    page = visit(service.url, "filter")
    do.skip_papers_method(page)
    page.get_by_label("The assessed firm").check()
    do.field(page, "Filter starts").select_option("1 month back")
    do.settle(page)
    assessed = default_spreads(page)

    page.get_by_label("Edit the parameters").check()
    for firm in ("CEV", "Formulas", "Black-Scholes"):
        do.field(page, "Asset dynamics").select_option(label=firm)
        do.settle(page)
        expect(notices(page, "error")).to_have_count(0)
        assert default_spreads(page) == pytest.approx(assessed, rel=2e-3, abs=0.2)
    do.expect_to_fit_a_phone(page)

    do.fill(page, {"Barrier": 1e12})
    expect(notices(page, "error")).to_contain_text("below")
    expect(page.locator("[name=barrier]")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#filter-figures")).to_be_hidden()
    expect(page.get_by_role("button", name="Curve CSV")).to_be_disabled()

    page.get_by_label("The paper's firms").check()
    expect(figure(page, "Barrier")).to_contain_text("76")
    expect(page.locator("#parameters")).to_be_hidden()
