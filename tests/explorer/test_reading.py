"""What the reader leaves open is settled in the page, and a file's text stays text."""

from playwright.sync_api import expect

from tests.explorer import actions as do
from tests.explorer.actions import notices, traces


def test_a_date_format_a_firm_and_a_split_are_chosen_from_their_messages(visit, service):
    page = visit(service.url)
    do.skip_history(page)
    heading = "=1+1 <b>Close</b>"
    rows = ["01/02/2024,50", "01/03/2024,5100", "01/04/2024,52", "01/05/2024,<b>x</b>"]
    do.drop(page, {"<b>name</b>.csv": "\n".join([f"Date,{heading}", *rows, "01/08/2024,51"])})
    expect(notices(page, "error")).to_contain_text("is ambiguous")
    do.press(page, "Date format: mdy")
    expect(page.locator("#source")).to_have_text("<b>name</b>.csv")
    expect(page.locator("#summary")).to_contain_text(heading)
    expect(page.locator("#assessment-notices")).to_contain_text('Line 5: "<b>x</b>" is not a price')
    expect(notices(page, "warning").filter(has_text="Suspect price")).to_contain_text("2024-01-03")
    expect(page.locator("b")).to_have_count(0)

    dates = do.example_trajectory()["dates"][-40:]
    adjusted = [50 + day % 3 / 4 for day in range(40)]
    panel = [f"{date},AAA,20" for date in dates] + [
        f"{date},BBB,{price * (4 if day < 20 else 1)}"
        for day, (date, price) in enumerate(zip(dates, adjusted, strict=True))
    ]
    do.drop(page, {"panel.csv": "\n".join(["Date,Ticker,Close", *panel])})
    do.press(page, "BBB")
    expect(notices(page, "warning")).to_contain_text("4-for-1")
    do.press(page, "Adjust for splits: all")
    assert traces(page, "price-chart") == {"Price": adjusted}

    do.fill(page, {"Debt": 900, "Market cap": 2000})
    expect(page.locator("#assessment-figures")).to_be_visible()
    do.fill(page, {"Ticker": "AAA"})
    expect(notices(page, "prompt")).to_contain_text("Enter the Debt and the Market cap")

    do.drop(page, {"wide.csv": (do.EXAMPLES / "book" / "prices.csv").read_text()})
    do.press(page, "CNDL")
    do.fill(page, {"Debt": 900, "Market cap": 2000})
    expect(page.locator("#assessment-figures")).to_be_visible()
    do.fill(page, {"Price column": "DRFT"})
    expect(page.locator("#summary")).to_contain_text("DRFT")
    expect(notices(page, "prompt")).to_contain_text("Enter the Debt and the Market cap")
