from pathlib import Path

import pytest

from tests.prices.made_up import DAYS, SPLIT_AT, ZQX, table
from tests.prices.test_workbooks import ROWS, repacked, workbook

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "prices.csv"
AMBIGUOUS = b"Date,Close\n01/02/2024,5\n01/03/2024,6\n"


def test_from_a_file_to_a_curve(client, service):
    series = client.post("/v1/trajectories?end=2024-12-31", content=EXAMPLE.read_bytes()).json()
    assert (series["column"], series["prices"][-1]) == ("Adj Close", 27.4)
    trajectory = {"dates": series["dates"], "prices": series["prices"]}
    starting = service.post("/v1/models", {"trajectory": trajectory, "debt_per_share": 60})
    curve = service.post("/v1/curves", {"model": starting["model"], "trajectory": trajectory})
    assert curve["posterior"]["quantiles"]["0.5"] == pytest.approx(27.4 + 30, rel=1e-3)
    assert series["warnings"] == starting["warnings"] == curve["warnings"] == []


@pytest.mark.parametrize(
    ("query", "detail"),
    [
        ("", "`date_format=dmy`"),
        ("date_fromat=dmy", "date_fromat: unknown field"),
        ("start=yesterday", "start: write a real date as YYYY-MM-DD"),
        ("start=2024-02-01&end=2024-01-01", "end: 2024-01-01 is before the start"),
    ],
)
def test_refusals_are_problems(client, query, detail):
    response = client.post(f"/v1/trajectories?{query}", content=AMBIGUOUS)
    assert response.status_code == 422
    assert response.headers["content-type"] == "application/problem+json"
    assert detail in response.json()["detail"]


def test_options_come_from_the_query(client):
    series = client.post("/v1/trajectories?date_format=%25d/%25m/%25Y", content=AMBIGUOUS).json()
    assert series["dates"] == ["2024-02-01", "2024-03-01"]


def test_the_unpacked_size_is_a_setting(start_service):
    client = start_service(max_unpacked_bytes=100_000).client
    assert client.post("/v1/trajectories", content=workbook(A=ROWS)).json()["prices"] == [5.5, 6]
    padded = repacked(workbook(A=ROWS), lambda part: part + b" " * 100_000)
    response = client.post("/v1/trajectories", content=padded)
    assert response.status_code == 422
    assert "the limit is 100,000" in response.json()["detail"]


MODEL = {
    "firm": {"type": "black_scholes", "drift": 0.0, "volatility": 0.15},
    "observation": {"drift": 0.03, "loading": 0.2, "noise": 0.15},
    "initial_value": 70,
    "barrier": 30,
}
ROUTES = {
    "/v1/curves": {"model": MODEL},
    "/v1/curves/history": {"model": MODEL, "tenors": [1]},
    "/v1/models": {"debt_per_share": 60},
    "/v1/assessments": {"debt_per_share": 60},
    "/v1/valuations": {
        "model": MODEL,
        "discount": {"rate": 0.03},
        "instruments": [{"type": "cds", "maturity": "5Y", "coupon_bp": 100}],
    },
    "/v1/calibrations": {
        "model": MODEL,
        "discount": {"rate": 0.03},
        "quotes": [{"maturity": "5Y", "par_spread_bp": 150}],
    },
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_flags_a_split_and_can_apply_it(service, route):
    def answer(prices, **more):
        trajectory = {"dates": list(map(str, DAYS)), "prices": prices} | more
        return service.post(route, ROUTES[route] | {"trajectory": trajectory})

    raw = [price * (2 if at < SPLIT_AT else 1) for at, price in enumerate(ZQX)]
    assert [each["code"] for each in answer(raw)["warnings"]].count("suspect_split") == 1
    adjusted = answer(raw, splits=[{"date": str(DAYS[SPLIT_AT]), "ratio": 2}])
    assert adjusted == answer(ZQX)


def test_the_route_applies_a_suspected_split_on_request(client):
    content = table("Date,Close", "{d},{raw}", ratio=2)
    assert client.post("/v1/trajectories?splits=all", content=content).json()["prices"] == ZQX
