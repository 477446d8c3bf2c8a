"""The page shows none of the API's names, and leaves the user's own as they are."""

import re

from playwright.sync_api import expect

from tests.explorer import actions as do
from tests.explorer.actions import notices

RAW = re.compile(r"\w*_\w*|`|\w+\[\d+\]")
# The user's own text, which looks just like the API's.
TICKER, MISSING, HEADING, SECTOR = OWN = "brk_b", "market_level", "net_margin", "odd_lot"


def expect_plain_words(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert set(RAW.findall(page.locator("body").inner_text())) <= set(OWN)


def test_no_view_shows_a_raw_name_among_its_warnings_errors_and_assumptions(visit, service):
    page = visit(service.url, "book")
    prices = (do.EXAMPLES / "book" / "prices.csv").read_text().replace("DRFT", TICKER)
    firms = f"Ticker,Debt ($m),Market cap ($m),Long-term debt ($m),Exposure,Sector,{HEADING}\n"
    firms += f"{TICKER},9000,80,,1,{SECTOR},1\n{MISSING},1,2,,1,Energy,2\nALDR,5,,,1,Energy,3\n"
    do.drop(page, {"firms.csv": firms, "prices.csv": prices})
    do.choose_file(page, "Credit index", "date,oas\n2022-12-30,81\n2024-06-28,90\n")
    expect(notices(page, "warning").filter(has_text="Unknown sector")).to_contain_text(SECTOR)
    expect(page.locator(".failure", has_text=f'"{MISSING}"')).to_be_visible()
    expect(page.locator("#book-readings")).to_contain_text(HEADING)
    expect_plain_words(page)

    do.open_firm(page, TICKER)
    expect(page.locator("#source")).to_have_text(TICKER)
    do.press(page, "Remove the index")
    do.field(page, "Amounts are").select_option("per share")
    page.get_by_text("recovery and rate").click()
    do.fill(page, {"Debt per share": 900, "Price volatility": 200})
    expect(notices(page, "warning").first).to_be_visible()
    expect(page.locator("#assumptions")).to_contain_text("credit index")
    expect_plain_words(page)
    do.press(page, "Add a quote")
    do.fill(page, {"Quote 1 value": -5})
    expect(notices(page, "error")).to_be_visible()
    expect_plain_words(page)
    do.press(page, "Remove quote 1")

    do.go_to(page, "Filter")
    expect(notices(page, "warning").first).to_be_visible()
    expect_plain_words(page)
    page.get_by_label("Edit the parameters").check()
    do.fill(page, {"Barrier": 1e12})
    expect(notices(page, "error")).to_be_visible()
    expect_plain_words(page)

    # Names that the page has never heard of get spaces, in any place and with or without backticks.
    message = """`new_field` or other_field[0].sub_part, not "my_column" or 'my_id', nor `a=b_c`"""
    shown = page.evaluate(
        """async message => {
            const { inPageTerms } = await import("./explorer/common/messages.js");
            return inPageTerms(document.body, message).join("");
        }""",
        message,
    )
    assert (
        shown == """New field or other field 1 sub part, not "my_column" or 'my_id', nor a: b_c"""
    )
