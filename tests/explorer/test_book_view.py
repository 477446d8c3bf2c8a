"""The book's view, in Chromium."""

import pytest
from playwright.sync_api import expect

from creditfilter import BookOptions, rank_book, read_book
from creditfilter.assessment.ratings import NOTCH_OF
from tests.explorer import actions as do
from tests.explorer.actions import figure, notices

BOOK = do.EXAMPLES / "book"


def column(page, position):
    return page.locator(f"#book-table tbody tr > :nth-child({position})").all_inner_texts()


def test_the_example_sorts_and_each_firm_opens_with_its_rows_numbers(visit, service):
    page = visit(service.url, "book")
    expect(notices(page)).to_contain_text("Choose a table of prices and a table of firms")
    do.press(page, "Use the made-up example")
    rows = {row["ticker"]: row for row in do.downloaded(page, "Table CSV")}
    spreads = {ticker: float(row["par_spread_5y_bp"]) for ticker, row in rows.items()}
    assert len(rows) == 13
    assert column(page, 1) == sorted(spreads, key=spreads.get, reverse=True)
    do.press(page, "5Y spread")
    assert column(page, 1) == sorted(spreads, key=spreads.get)
    do.press(page, "Ticker")
    assert column(page, 1) == sorted(spreads)
    expect(page.locator("[aria-sort=ascending]")).to_have_text("Ticker")
    do.press(page, "Implied rating")
    notches = [row["rating_notch"] for row in rows.values()]
    assert column(page, 3) == sorted(notches, key=NOTCH_OF.get, reverse=True)

    # One with a quote, and one with no debt that takes the market level of those with quotes.
    for ticker in ("DRFT", "FNWK"):
        do.open_firm(page, ticker)
        expect(page.locator("#source")).to_contain_text(rows[ticker]["name"])
        rating = figure(page, "Implied rating").locator("strong")
        expect(rating).to_have_text(rows[ticker]["rating_notch"])
        five_years = do.traces(page, "curve-chart")["Par spread"][5]
        assert five_years == pytest.approx(spreads[ticker], abs=0.1)
        page.go_back()
        do.expect_view(page, "Book")
        expect(page.get_by_role("button", name=ticker)).to_be_focused()

    do.fill(page, {"Price shock": -30})
    shocked = [row for row in do.downloaded(page, "Table CSV") if row["basis"] == "prices"]
    assert all(float(row["shocked_par_spread_5y_bp"]) > spreads[row["ticker"]] for row in shocked)
    expect(page.get_by_role("button", name="Shocked spread")).to_be_visible()
    do.expect_to_fit_a_phone(page)


def test_the_losses_are_the_librarys_and_follow_the_options(visit, service):
    page = visit(service.url, "book")
    do.press(page, "Use the made-up example")
    do.field(page, "Probabilities").select_option("long_run")
    do.fill(page, {"Correlation": 0.2, "Confidence": 99.5, "Changes since": "2024-09-30"})
    options = BookOptions(probabilities="long_run", correlation=0.2, confidence=[0.995])
    losses = rank_book(read_book(BOOK / "prices.csv", BOOK / "exposures.csv", options)).losses
    shortfall = figure(page, "Expected shortfall at 99.5%").locator("strong")
    expect(shortfall).to_have_text(f"{losses.expected_shortfall[0] / 1e6:.3g}M")
    drawn = do.traces(page, "loss-chart")["Chance of losing more"]
    assert drawn == pytest.approx(losses.distribution.exceedance_probability)
    for table, parts in (("contributors", losses.names), ("sectors", losses.sectors)):
        largest = max(parts, key=lambda part: part.shortfall_contribution)
        expect(page.locator(f"#book-{table} tbody th").first).to_have_text(largest.id)
    expect(page.get_by_role("button", name="From the price")).to_be_visible()
    assert len(do.downloaded(page, "Curves CSV")) == 13 * 8


def test_the_table_is_searched_and_filtered_and_a_phone_shows_what_matters(visit, service):
    page = visit(service.url, "book")
    do.press(page, "Use the made-up example")
    do.fill(page, {"Search": "airl"})
    assert column(page, 1) == ["DRFT"]
    do.fill(page, {"Search": ""})
    do.field(page, "In sector").select_option("Industrials")
    assert column(page, 1) == ["DRFT", "Marrowgate Logistics"]
    do.field(page, "Show").select_option("unlisted")
    expect(page.locator("#book-found")).to_have_text("1 of 13 firms")
    do.expect_to_fit_a_phone(page)
    for text in ("0.56%", "No share price"):
        box = page.locator("#book-table").get_by_text(text, exact=True).bounding_box()
        assert box["x"] + box["width"] <= 360


def test_tickers_stay_text_and_a_bad_row_spoils_no_other(visit, service):
    page = visit(service.url, "book")
    prices = (BOOK / "prices.csv").read_text().replace("ALDR,BRMB,CNDL", "=1+1,<b>X</b>,0070")
    firms = "Ticker,Debt,Market cap,Exposure,Sector\n=1+1,900,800,1,<b>S</b>\n"
    firms += "<b>X</b>,100,9000,2,\n0070,500,900,3,\nNONE,1,2,4,\n"
    do.drop(page, {"firms.csv": firms, "prices.csv": prices})
    do.press(page, "Amounts are in: millions")
    expect(notices(page)).to_contain_text(["Unknown sector", "Exposure left out"])
    expect(page.locator("#book-sectors")).to_contain_text("<b>S</b>")

    assert sorted(column(page, 1)) == ["0070", "<b>X</b>", "=1+1", "NONE"]
    expect(page.locator("#book-table tbody tr").last.locator(".failure")).to_contain_text("NONE")
    expect(page.locator("#book-summary")).to_contain_text("4 firms · 1 not assessed")
    tickers = {row["ticker"] for row in do.downloaded(page, "Table CSV")}
    assert tickers == {"'=1+1", "<b>X</b>", "0070", "NONE"}
    do.open_firm(page, "<b>X</b>")
    expect(page.locator("#source")).to_have_text("<b>X</b>")
    expect(page.locator("[name=market_cap]")).to_have_value("9000")
    expect(page.locator("b")).to_have_count(0)

    page.go_back()
    content = "Ticker,Name,Debt ($m),Market cap ($m)\nDRFT,Łódź,900,800\n".encode("cp1250")
    file = {"name": "firms.csv", "mimeType": "text/csv", "buffer": content}
    page.locator("#book-firms").set_input_files(file)
    page.get_by_text("Reading options, for the firms").click()
    do.fill(page, {"Firms' encoding": "cp1250"})
    assert column(page, 2) == ["Łódź"]


def test_the_reading_is_shown_and_any_column_can_be_chosen(visit, service):
    page = visit(service.url, "book")
    firms = "Ticker,Owed (CNY m),Other ($m),Market cap ($m)\nDRFT,70000,5,6900\nALDR,7000,5,86000\n"
    do.drop(page, {"firms.csv": firms, "prices.csv": (BOOK / "prices.csv").read_text()})
    do.press(page, "Other ($m)")
    expect(page.get_by_label("Other ($m) is read as")).to_have_value("debt")
    page.get_by_label("Owed (CNY m) is read as").select_option("debt")
    expect(page.locator("#book-readings")).to_contain_text("millions of CNY")
    expect(page.locator(".failure").first).to_contain_text("in USD and the debt in CNY")
    do.fill(page, {"Exchange rates": "CNY=0.14"})
    do.choose_file(page, "More columns", "symbol,country\nDRFT,China\n")
    do.choose_file(page, "CDS curves", "ticker,date,1Y,5Y,recovery\nALDR,2024-12-20,20,50,25%\n")
    rows = {row["ticker"]: row for row in do.downloaded(page, "Table CSV")}
    assert float(rows["DRFT"]["leverage"]) == pytest.approx(9800 / 6900 + 0.01)
    assert (rows["DRFT"]["region"], rows["ALDR"]["quotes_date"]) == ("asia_pacific", "2024-12-20")
    do.open_firm(page, "ALDR")
    five_years = do.traces(page, "curve-chart")["Par spread"][5]
    assert five_years == pytest.approx(float(rows["ALDR"]["par_spread_5y_bp"]), abs=0.01)
    page.go_back()
    do.expect_to_fit_a_phone(page)
