"""The assessment's view, in Chromium, against requests written here from what the user typed."""

import json

import pytest
from playwright.sync_api import expect

from creditfilter.assessment.ratings import NOTCH_OF
from tests.explorer import actions as do
from tests.explorer.actions import figure, notices, traces

FIRM = {"trajectory": do.example_trajectory(), "debt": 9e9, "market_cap": 7e9}


@pytest.fixture
def page(visit, service):
    """The example file, with the amounts of `FIRM` typed in millions, and no history."""
    page = visit(service.url)
    do.skip_history(page)
    page.locator("#file").set_input_files(do.PRICES)
    expect(notices(page)).to_contain_text("Enter the Debt and the Market cap as of 2024-12-31")
    expect(page.locator("#assessment-figures")).to_be_hidden()
    do.fill(page, {"Debt": 9000, "Market cap": 7000})
    return page


def rows(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tbody tr").all_inner_texts()]


def test_from_a_file_and_two_amounts_to_the_assessment_and_its_history(page, service):
    do.field(page, "History").select_option("2 years")
    do.settle(page)
    answer = service.post("/v1/assessments", FIRM | {"history": True})
    at, history = answer["maturities"].index("5Y"), answer["history"]
    spread, low, high = (answer[f"par_spread{edge}_bp"] for edge in ("", "_low", "_high"))
    real_world = answer["real_world"]["default_probability"]

    expect(figure(page, "5Y CDS spread")).to_contain_text(f"{spread[at]:.0f} bp")
    interval = figure(page, "80% prediction interval")
    expect(interval).to_contain_text(f"{low[at]:.0f} to {high[at]:.0f} bp")
    expect(figure(page, "Implied rating").locator("strong")).to_have_text(answer["rating_notch"])
    expect(figure(page, "Point-in-time PD, 1 year")).to_contain_text(f"{real_world[0]:.2%}")
    assert traces(page, "curve-chart") == {
        "Par spread": spread,
        "80% prediction interval low": low,
        "80% prediction interval": high,
    }
    drivers = {row[0]: row for row in rows(page, "drivers")}
    assert drivers["Size"][1] == "$7B"
    assert float(drivers["Estimate"][-1].removesuffix(" bp")) == pytest.approx(spread[at], abs=1)
    # The credit triangle: spread / (1 - recovery) is about the yearly risk-neutral hazard.
    _, shown_real_world, long_run, shown_risk_neutral = rows(page, "probabilities")[0]
    assert shown_real_world == f"{real_world[0]:.2%}"
    assert long_run == f"{answer['long_run']['default_probability'][0]:.2%}"
    assert float(shown_risk_neutral[:-1]) == pytest.approx(spread[1] / 100 / 0.6, rel=0.1)

    five_years = [row[at] for row in history["par_spread_bp"]]
    assert traces(page, "spread-history-chart")["Estimate"] == pytest.approx(five_years, abs=0.1)
    chances = [row[0] for row in history["default_probability"]]
    assert traces(page, "risk-history-chart")["Point-in-time PD"] == pytest.approx(chances)
    # From top to bottom, the ratings on the axis get worse.
    ticks = page.locator("#risk-history-chart .y2tick").all()
    downward = [tick.text_content() for tick in sorted(ticks, key=lambda t: t.bounding_box()["y"])]
    assert len(downward) > 1
    assert downward == sorted(downward, key=NOTCH_OF.get)
    by_date = {row["date"]: row["rating"] for row in do.downloaded(page, "History CSV")}
    assert by_date == dict(zip(history["dates"], history["rating"], strict=True))
    assert [float(row["par_spread_bp"]) for row in do.downloaded(page, "Curve CSV")] == spread
    assert json.loads(do.downloaded_text(page, "Model JSON")) == answer["model"]
    do.expect_to_fit_a_phone(page)

    do.skip_history(page)
    do.field(page, "Amounts are").select_option("per share")
    do.fill(page, {"Debt per share": -1})
    expect(notices(page, "error")).to_contain_text("Debt per share")
    expect(page.locator("#assessment-figures")).to_be_hidden()
    do.fill(page, {"Debt per share": 35})
    assert do.run_copied_curl(page)[1]["drivers"]["size"] is None
    expect(page.locator("#drivers")).to_contain_text("unknown")


def test_the_sector_region_rating_and_index_reach_the_request_and_the_drivers(page, tmp_path):
    do.field(page, "Sector").select_option("Energy")
    do.field(page, "Region").select_option("Europe")
    do.fill(page, {"Agency rating": "Ba9"})
    expect(notices(page, "error")).to_contain_text("did you mean")
    do.fill(page, {"Agency rating": "Ba2"})
    (path := tmp_path / "index.csv").write_text("date,oas\n2024-12-27,81\n2024-12-30,240\n")
    page.get_by_label("Credit index").set_input_files(path)
    expect(page.locator("#drivers")).to_contain_text("240")
    drivers = do.run_copied_curl(page)[1]["drivers"]
    known = [
        drivers[name]["value"] for name in ("sector", "region", "agency_rating", "credit_index")
    ]
    assert known == ["energy", "europe", "Ba2", 240]
    do.press(page, "Remove the index")
    expect(page.locator("#drivers")).not_to_contain_text("Credit index")


def test_quotes_of_each_kind_lie_on_the_curve_and_a_swap_is_hedged(page, service):
    for _ in range(3):
        do.press(page, "Add a quote")
    page.get_by_label("Quote 2 kind").select_option("quoted_spread_bp")
    page.get_by_label("Quote 3 kind").select_option("upfront")
    # With no upfront, and at a quoted spread equal to the coupon, the par spread is the coupon.
    typed = {"Quote 1 value": 310, "Quote 2 value": 100, "Quote 3 value": 0, "Quote 3 coupon": 220}
    do.fill(page, typed)
    drawn = traces(page, "curve-chart")
    assert drawn["Quotes"] == pytest.approx([310, 100, 220], abs=0.01)
    assert [drawn["Par spread"][at] for at in (5, 1, 3)] == pytest.approx([310, 100, 220], abs=0.1)

    page.get_by_label("Protection").select_option("sold")
    do.fill(page, {"Notional": 5e6, "Coupon, bp": 500})
    page.get_by_text("recovery and rate").click()
    do.field(page, "History").select_option("2 years")
    do.fill(page, {"Quote 3 value": 0.5, "Quotes date": "2024-11-29", "Recovery": 25})
    quotes = [
        {"maturity": "5Y", "par_spread_bp": 310},
        {"maturity": "1Y", "quoted_spread_bp": 100, "coupon_bp": 100},
        {"maturity": "3Y", "upfront": 0.005, "coupon_bp": 220},
    ]
    terms = {"quotes": quotes, "quotes_date": "2024-11-29", "recovery": 0.25}
    answer = service.post("/v1/assessments", FIRM | terms)
    drawn = traces(page, "curve-chart")
    assert drawn["Par spread"] == answer["par_spread_bp"]
    assert drawn["Quotes"][:2] == pytest.approx([310, 100], abs=0.01)
    assert traces(page, "spread-history-chart")["From the quotes"][0] == pytest.approx(310, abs=0.1)

    sold = {"maturity": "5Y", "side": "seller", "notional": 5e6, "coupon_bp": 500, "recovery": 0.25}
    request = {
        "model": answer["model"],
        "trajectory": FIRM["trajectory"],
        "discount": {"rate": 0.03},
        "instruments": [sold | {"type": "cds"}],
    }
    [swap] = service.post("/v1/valuations", request)["instruments"]
    # A seller of protection loses as the share falls, and pays to receive a coupon above par.
    expect(figure(page, "Share hedge")).to_contain_text(f"Sell {abs(swap['hedge_shares']):,.0f}")
    expect(figure(page, "Upfront")).to_contain_text(f"you pay {-swap['cash_settlement']:,.0f}")
    expect(figure(page, "Jump to default")).to_contain_text(f"−{-swap['jump_to_default']:,.0f}")
    expect(figure(page, "CS01").locator("strong")).to_contain_text("−")

    do.skip_history(page)
    do.fill(page, {"Quote 3 value": 80})
    expect(notices(page, "error")).to_contain_text("80 was sent as 0.8")
    expect(do.field(page, "Quote 3 value")).to_have_attribute("aria-invalid", "true")
    do.fill(page, {"Quote 3 maturity": "5y"})
    expect(notices(page, "error")).to_contain_text("Quote 1 and Quote 3")
    expect(page.locator("#swap-figures")).to_be_hidden()
    do.press(page, "Remove quote 3")
    expect(notices(page, "error")).to_have_count(0)
    assert len(traces(page, "curve-chart")["Quotes"]) == 2


def test_a_bonds_price_marks_the_curve_and_the_curve_is_downloaded(page, service):
    do.press(page, "Add a quote")
    page.get_by_label("Quote 1 kind").select_option("price")
    do.fill(page, {"Quote 1 maturity": "2030-06-30", "Quote 1 value": 94.5})
    expect(notices(page, "error")).to_contain_text("without its coupon")
    page.get_by_label("Quote 1 frequency").select_option("quarterly")
    page.get_by_label("Quote 1 month end").uncheck()
    do.fill(page, {"Quote 1 bond coupon": 5.85})
    expect(notices(page).filter(has_text="Assumed rates")).to_be_visible()

    page.get_by_text("recovery and rate").click()
    do.fill(page, {"Risk-free rate": 4.5})
    bond = {"maturity": "2030-06-30", "price": 94.5, "coupon_bp": 585}
    bond |= {"frequency": 4, "end_of_month": False}
    terms = {"quotes": [bond], "discount": {"rate": 0.045}, "include_curve": True}
    answer = service.post("/v1/assessments", FIRM | terms)
    expect(notices(page)).to_contain_text("tends to lie above the CDS")
    drawn = traces(page, "curve-chart")
    assert drawn["Par spread"] == answer["par_spread_bp"]
    assert drawn["Quotes"] == answer["quoted_par_spreads_bp"]
    assert rows(page, "fit")[0][:2] == ["2030-06-30", "bond at 94.5, coupon 5.85%"]
    assert json.loads(do.downloaded_text(page, "Hazard rates JSON")) == answer["curve"]
    do.expect_to_fit_a_phone(page)

    do.fill(page, {"Quote 1 value": 120})
    expect(notices(page, "error")).to_contain_text("dearer than a riskless one")
    expect(do.field(page, "Quote 1 value")).to_have_attribute("aria-invalid", "true")


def test_files_of_quotes_and_rates_reach_the_request_and_are_explained(page):
    do.choose_file(page, "File of rates", "tenor,zero rate (%)\n1Y,4.2\n10Y,4.6\n")
    do.choose_file(page, "File of quotes", "Ticker,1Y,5Y,Recovery\nAAA,1,2,\nBBB,210,420,25%\n")
    do.press(page, "BBB")
    command, answer = do.run_copied_curl(page)
    assert '"zero_rates":[0.042,0.046]' in command
    assert '"recovery":0.25' in command
    assert answer["par_spread_bp"][5] == pytest.approx(420, abs=0.01)
    expect(page.locator("#assessment-readings")).to_contain_text("Par spread 5Y")
    do.field(page, "Or an example").select_option("crash")
    expect(figure(page, "5Y CDS spread")).to_contain_text("estimated")
