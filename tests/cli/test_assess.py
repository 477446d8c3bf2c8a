import csv
import json
import re

import pytest

from creditfilter import AssessmentRequest, ValuationRequest, assess, value_instruments
from creditfilter_service.settings import StartError
from tests.books.example import HISTORIES, PRICES, trajectory_of, until
from tests.cli.commands import invoke, invoke_for_json

FILE = (PRICES, "--column", "DRFT")
TOTALS = ("--debt", "1.58e10", "--market-cap", "6.9e9")
FIRM = {"debt": 1.58e10, "market_cap": 6.9e9}


def library(end="2024-12-31", **fields):
    trajectory = trajectory_of(until(HISTORIES["DRFT"], end))
    return assess(AssessmentRequest(trajectory=trajectory, **fields)).model_dump(mode="json")


def answer(*words):
    return invoke_for_json("assess", *FILE, *words)


@pytest.mark.parametrize(
    ("words", "fields"),
    [
        (
            "--debt 15800 --market-cap 6900 --liabilities 27400 --usd-rate 1e6 --end 2024-06-28",
            {"debt": 15800, "market_cap": 6900, "liabilities": 27400, "usd_rate": 1e6}
            | {"end": "2024-06-28"},
        ),
        (
            "--debt-per-share 30 --price-volatility 0.5 --market-level 1.3 --recovery 0.25",
            {"debt_per_share": 30, "price_volatility": 0.5, "market_level": 1.3, "recovery": 0.25},
        ),
        (
            "--debt 0 --market-cap 6.9e9 --rate 0.05 --maturities 5Y,2027-06-20",
            FIRM | {"debt": 0, "discount": {"rate": 0.05}, "maturities": ["5Y", "2027-06-20"]},
        ),
        (
            f"{' '.join(TOTALS)} --sector energy --region europe --agency-rating Ba2 "
            "--price-shock -0.3",
            FIRM
            | {"sector": "energy", "region": "europe", "agency_rating": "Ba2", "price_shock": -0.3},
        ),
        (
            "--market-cap 6.9e9 --balance-sheet 2023-02-15=9e9 "
            "--balance-sheet 2024-11-01=2e10,3e10",
            {
                "market_cap": 6.9e9,
                "balance_sheets": [
                    {"date": "2023-02-15", "debt": 9e9},
                    {"date": "2024-11-01", "debt": 2e10, "liabilities": 3e10},
                ],
            },
        ),
        (
            f"{' '.join(TOTALS)} --quote 1Y=200 --quote 5Y=410@500 --quote 10Y=-2.5%@500 "
            "--quotes-date 2024-12-02",
            FIRM
            | {"quotes_date": "2024-12-02"}
            | {
                "quotes": [
                    {"maturity": "1Y", "par_spread_bp": 200},
                    {"maturity": "5Y", "quoted_spread_bp": 410, "coupon_bp": 500},
                    {"maturity": "10Y", "upfront": -0.025, "coupon_bp": 500},
                ]
            },
        ),
        (
            f"{' '.join(TOTALS)} --quote 1Y=200 --bond 2028-03-15=93.5@450 --rate 0.04 "
            "--bond 2031-06-30=91@6.5%,frequency=1,day-count=actual/actual,end_of_month=false",
            FIRM
            | {"discount": {"rate": 0.04}}
            | {
                "quotes": [
                    {"maturity": "1Y", "par_spread_bp": 200},
                    {"maturity": "2028-03-15", "price": 93.5, "coupon_bp": 450},
                    {"maturity": "2031-06-30", "price": 91, "coupon_bp": 650, "frequency": 1}
                    | {"day_count": "actual/actual", "end_of_month": False},
                ]
            },
        ),
    ],
)
def test_each_flag_reaches_the_library(words, fields):
    own, expected = answer(*words.split()), library(**fields)
    for name in ("date", "par_spread_bp", "par_spread_high_bp", "real_world", "rating", "model"):
        assert own[name] == expected[name]


def test_the_index_comes_from_a_file(tmp_path):
    (path := tmp_path / "index.csv").write_text("date,oas\n2024-12-27,81\n2024-12-30,240\n")
    index = {"dates": ["2024-12-30"], "spreads_bp": [240]}
    assert (
        answer(*TOTALS, "--index", path)["drivers"]
        == library(**FIRM, credit_index=index)["drivers"]
    )


def test_the_curve_comes_on_request():
    assert (
        answer(*TOTALS, "--include-curve")["curve"] == library(**FIRM, include_curve=True)["curve"]
    )


def test_the_three_formats_agree():
    own = answer(*TOTALS)
    lines = invoke("assess", *FILE, *TOTALS, "--format", "csv").stdout.splitlines()
    rows = list(csv.DictReader(lines))
    assert [row["maturity"] for row in rows] == own["maturities"]
    assert [float(row["par_spread_low_bp"]) for row in rows] == own["par_spread_low_bp"]
    one_year = own["real_world"]["default_probability"][0]
    assert float(rows[0]["default_probability_1y"]) == one_year
    table = invoke("assess", *FILE, *TOTALS).stdout
    shown = re.search(r"^Spread (.*)", table, re.MULTILINE)[1].replace(",", "").split()
    assert list(map(int, shown)) == list(map(round, own["par_spread_bp"]))
    assert f"Implied rating {own['rating']} " in table and f" {one_year:.2%} " in table


def test_a_history_has_every_date_in_csv_and_each_months_last_in_the_table():
    words = ("assess", *FILE, *TOTALS, "--history", "--start", "2024-10-01", "--maturities", "5Y")
    history = invoke_for_json(*words)["history"]
    rows = list(csv.DictReader(invoke(*words, "--format", "csv").stdout.splitlines()))
    assert [row["date"] for row in rows] == history["dates"]
    assert [[float(row["par_spread_bp"])] for row in rows] == history["par_spread_bp"]
    shown = re.findall(r"^(\d{4}-\d\d-\d\d) ", invoke(*words).stdout, re.MULTILINE)
    assert shown == ["2024-10-31", "2024-11-29", "2024-12-31"]


def test_a_saved_model_reprices_its_quote_and_moves_on_with_later_prices(tmp_path):
    saved = tmp_path / "model.json"
    spreads, quote = [], ("--quote", "5Y=410", "--quotes-date", "2024-12-02")
    for end in ("2024-12-02", "2024-12-31"):
        later = answer(*TOTALS, *quote, "--end", end, "--save-model", saved)
        assert json.loads(saved.read_text())["made_by"]["version"] == later["version"]
        request = ValuationRequest(
            model=json.loads(saved.read_text())["model"],
            trajectory=trajectory_of(until(HISTORIES["DRFT"], end)),
            discount={"rate": 0.03},
            instruments=[{"type": "cds", "maturity": "5Y"}],
        )
        spreads.append(value_instruments(request).instruments[0].par_spread_bp)
    assert spreads == pytest.approx([410, later["par_spread_bp"][5]], abs=0.1)
    curve = invoke_for_json("curve", *FILE, "--model", saved)
    assert (curve["first_date"], curve["last_date"]) == ("2024-12-02", "2024-12-31")


def test_a_suspect_split_is_flagged_with_the_flag_that_applies_it():
    history = HISTORIES["ALDR"]
    rows = (
        f"{date},{price * (4 if str(date) < '2024-08' else 1)}" for date, price in history.items()
    )
    words = ("assess", "-", *TOTALS)
    content = "\n".join(["Date,Close", *rows])
    doubted = invoke(*words, stdin=content).stderr
    assert doubted.count("(suspect_split)") == 1 and "--splits all" in doubted
    applied = invoke_for_json(*words, "--splits", "all", stdin=content)
    unsplit = assess(AssessmentRequest(trajectory=trajectory_of(history), **FIRM))
    assert applied["par_spread_bp"] == pytest.approx(unsplit.par_spread_bp)
    assert [warning["code"] for warning in applied["warnings"]] == ["split_adjusted"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--debt 1e9", "give --debt X with --market-cap X"),
        ("--debt -1 --market-cap 1e9", "--debt: got -1"),
        ("--debt 1e9 --market-cap 1e9 --debt-per-share 3", "--debt-per-share: .* --market-cap"),
        ("--debt-per-share 3 --start 2024-12-27", "prices.csv: too few prices.*--price-volatility"),
        ("--debt-per-share 3 --quote 140", '--quote: cannot read "140"'),
        ("--debt-per-share 3 --quote 5Y=12%", "--quote: cannot read"),
        ("--debt-per-share 3 --quote 5Y=90 --quote 5Y=95", "--quote: .*5Y"),
        ("--debt-per-share 3 --quote 5Y=90 --quotes-date 2020-01-02", "--quotes-date: 2020-01-02"),
        ("--debt-per-share 3 --bond 2030-01-01=97", "--bond: cannot read"),
        ("--debt-per-share 3 --bond 2030-01-01=120@450", "--bond: .*dearer .* --rate"),
        ("--debt-per-share 3 --bond 2030-01-01=97@450,frequenzy=1", "--bond: .*`frequency`"),
        ("--debt-per-share 3 --include-curve", "--format json"),
        ("--market-cap 1e9 --balance-sheet 9e9", "--balance-sheet: cannot read"),
        ("--debt-per-share 3 --maturities soon", "--maturities: "),
        ("--debt-per-share 3 --rate 5", "--rate: .* 0.03 for 3%"),
    ],
)
def test_refusals_name_the_flag(words, message):
    with pytest.raises(StartError, match=message):
        invoke("assess", *FILE, *words.split())


@pytest.mark.parametrize(
    "words",
    [
        "--debt 15.8B --market-cap $6,900m",
        "--debt 15800 --market-cap 6.9bn --amounts-in millions",
        "--balance-sheet 2020-01-01=15.8B --market-cap 6900000 --amounts-in thousands",
    ],
)
def test_amounts_are_written_as_in_a_book(words):
    assert answer(*words.split())["par_spread_bp"] == library(**FIRM)["par_spread_bp"]


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("--debt 15800 --market-cap 6.9B", "unit_assumed"),
        ("--debt €15.8B --market-cap €6.9B", "foreign_currency"),
    ],
)
def test_a_doubt_about_amounts_is_flagged(words, code):
    assert code in [notice["code"] for notice in answer(*words.split())["warnings"]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--debt lots --market-cap 1", '--debt: cannot read "lots"'),
        ("--debt 6,5B --market-cap 1", '--debt: cannot read "6,5B"'),
        ("--debt €1B --market-cap $1B", "in EUR and another in USD"),
        ("--debt 1 --market-cap 1 --amounts-in dozens", "--amounts-in: "),
        ("--debt 1 --market-cap 1 --rate 0.03 --rates x", "in place of --rate"),
        ("--debt 1 --market-cap 1 --quotes-ticker A", "give that file too"),
    ],
)
def test_amounts_and_files_that_cannot_be_used_are_refused(words, cause):
    with pytest.raises(StartError, match=cause):
        answer(*words.split())
