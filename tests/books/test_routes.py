import pytest

from creditfilter.books import BookOptions, rank_book, read_book
from creditfilter_service.settings import Settings
from tests.books.example import FIRMS, HISTORIES, PRICES, encoded, firms_table

FILES = {"prices": encoded(PRICES.read_bytes()), "firms": encoded(FIRMS.read_bytes())}
TOO_MANY = [f"F{n},1e9,1e9,," for n in range(Settings.model_construct().max_batch_items + 1)]


def test_the_route_gives_the_librarys_book_and_any_firm_opens_to_its_row(service):
    book = service.post("/v1/books", FILES | {"price_shock": -0.3, "include_csv": True})
    expected = rank_book(read_book(PRICES, FIRMS, BookOptions(price_shock=-0.3)))
    assert book == expected.model_dump(mode="json") | {"csv": expected.to_csv()} | dict.fromkeys(
        ("curves_csv", "ore")
    )
    for row in (row for row in book["rows"] if row["ticker"] in ("DRFT", "GLSP")):
        choice = {"ticker": row["ticker"], "market_level": book["market_level"]}
        request = service.post("/v1/books/firm", FILES | choice)["request"]
        assert request["trajectory"]["prices"] == list(HISTORIES[row["ticker"]].values())
        own = service.post("/v1/assessments", request)
        spread = own["par_spread_bp"][own["maturities"].index("5Y")]
        assert (spread, own["rating"]) == (pytest.approx(row["par_spread_5y_bp"]), row["rating"])


@pytest.mark.parametrize(
    ("path", "changes", "field", "words"),
    [
        ("", {"prices": "data:text/csv;base64,AAAA"}, "prices", "Base64"),
        ("", {"prices": FILES["firms"]}, "prices", "date"),
        ("", {"firms": FILES["prices"]}, "firms", "debt"),
        (
            "",
            {"firms": encoded(firms_table([], extra=TOO_MANY)), "prices": encoded(b"unread")},
            "firms",
            "creditfilter portfolio",
        ),
        ("", {"price_shock": -30}, "price_shock", "-0.3 for a fall of 30%"),
        ("", {"reading": {"ticker": "ALDR"}}, "reading", "leave out"),
        ("", {"reading": {"sheet": "2"}}, "reading.sheet", "no sheets"),
        ("/firm", {"ticker": "NONE"}, "ticker", "no such row"),
        (
            "/firm",
            {"ticker": "F0", "firms": encoded(firms_table([], extra=TOO_MANY[:1]))},
            "ticker",
            "F0",
        ),
    ],
)
def test_refusals_name_the_field(client, path, changes, field, words):
    response = client.post(f"/v1/books{path}", json=FILES | changes)
    assert response.status_code == 422
    (error,) = response.json()["errors"]
    assert error["field"] == field
    assert words in error["message"]
