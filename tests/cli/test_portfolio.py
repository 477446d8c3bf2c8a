import contextlib
import csv
import os
import pty
import re
import socket
import subprocess

import pytest

from creditfilter import BookOptions, rank_book, read_book
from creditfilter_service.settings import StartError
from tests.books.example import (
    EXPOSURES,
    FIRMS,
    HISTORIES,
    PRICES,
    TOTALS,
    encoded,
    firms_table,
    long_table,
    ranked,
)
from tests.cli.commands import invoke, invoke_for_json
from tests.support.service import MODULE, environment

EXAMPLE = ("portfolio", PRICES, FIRMS)


@pytest.fixture
def with_a_bad_firm(tmp_path):
    (firms := tmp_path / "firms.csv").write_bytes(FIRMS.read_bytes() + b"=GONE\x1b[2J,,9,9,,\n")
    return "portfolio", PRICES, firms


def test_the_three_formats_are_the_librarys_book():
    options = BookOptions(end="2024-09-30", price_shock=-0.3, usd_rate=1.1)
    book = rank_book(read_book(PRICES, FIRMS, options))
    words = (*EXAMPLE, "--end", "2024-09-30", "--price-shock", -0.3, "--usd-rate", 1.1)
    assert invoke_for_json(*words)["rows"] == book.model_dump(mode="json")["rows"]
    assert invoke(*words, "--format", "csv").stdout == book.to_csv()
    lines = re.findall(r"^[A-Z]{4} .*", invoke(*words).stdout, re.MULTILINE)
    for line, row in zip(lines, book.rows, strict=True):
        ticker, rating, spread, _, change, _, shocked, *_ = line.replace(",", "").split()
        assert (ticker, rating) == (row.ticker, row.rating_notch)
        figures = (row.par_spread_5y_bp, row.change_1m_bp, row.shocked_par_spread_5y_bp)
        assert list(map(int, (spread, change, shocked))) == list(map(round, figures))


@pytest.mark.parametrize(("form", "shown"), [("csv", "ZOË".encode()), ("table", rb"ZO\xcb")])
def test_a_letter_that_the_locale_lacks_costs_no_answer(tmp_path, form, shown):
    (firms := tmp_path / "firms.csv").write_bytes(FIRMS.read_bytes() + "ZOË,,9,9,,\n".encode())
    command = [*MODULE, "portfolio", PRICES, firms, "--format", form]
    output = subprocess.check_output(command, env=environment() | {"PYTHONIOENCODING": "ascii"})
    assert shown in output and b"GLSP" in output


def test_a_bad_firm_is_listed_as_text_and_fails_the_command_only_if_strict(with_a_bad_firm):
    table = invoke(*with_a_bad_firm).stdout
    assert "12 of 13 firms assessed" in table and "\n=GONE" in table and "\x1b" not in table
    strict = invoke(*with_a_bad_firm, "--strict", "--format", "csv", status=3).stdout
    *good, bad = csv.DictReader(strict.splitlines())
    assert bad["ticker"].startswith("'=GONE") and bad["error"]
    assert good == list(csv.DictReader(invoke(*EXAMPLE, "--format", "csv").stdout.splitlines()))


def test_a_book_of_which_no_firm_can_be_assessed_fails(tmp_path):
    (firms := tmp_path / "firms.csv").write_bytes(firms_table())
    with pytest.raises(StartError, match="no firm could be assessed"):
        invoke("portfolio", PRICES, firms, "--end", "2023-01-05")


def test_several_processes_give_the_same_rows_and_a_terminal_sees_progress(tmp_path):
    names = {f"{ticker}{copy}": ticker for ticker in TOTALS for copy in range(4)}
    prices, firms = tmp_path / "prices.csv", tmp_path / "firms.csv"
    prices.write_bytes(long_table({name: HISTORIES[ticker] for name, ticker in names.items()}))
    rows = (f"{name},{at}e8,9e9,,{'' if at % 5 else 90}" for at, name in enumerate(names))
    firms.write_bytes(firms_table([], extra=rows))
    screen, terminal = pty.openpty()
    command = [*MODULE, "portfolio", prices, firms, "--format", "csv"]
    printed = subprocess.check_output(command, stderr=terminal, env=environment(workers=2))
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
        while more := output.read(4096):
            shown += more
    assert printed.decode() == rank_book(read_book(prices, firms)).to_csv()
    assert b" 32 of 48 firms" in shown


def test_a_job_on_a_service_gives_the_same_book(service, with_a_bad_firm):
    words = (*with_a_bad_firm, "--price-shock", -0.3)
    before = service.metric("request_duration_seconds_count", route="/v1/jobs")
    assert invoke_for_json(*words, "--url", service.url) == invoke_for_json(*words)
    assert service.metric("request_duration_seconds_count", route="/v1/jobs") > before


def test_losses_changes_and_curves_are_the_same_by_every_way(service, tmp_path):
    (index := tmp_path / "index.csv").write_text("Date,OAS\n2023-01-03,140\n2024-12-02,80\n")
    words = ("portfolio", PRICES, EXPOSURES, "--since", "2024-06-28", "--index", index)
    words += ("--probabilities", "risk_neutral", "--confidence", "0.95,0.99", "--horizon", 2.5)
    words += ("--curves", tmp_path / "curves.csv", "--ore", tmp_path / "ore")
    options = {
        "since": "2024-06-28",
        "credit_index": {"dates": ["2023-01-03", "2024-12-02"], "spreads_bp": [140, 80]},
        "probabilities": "risk_neutral",
        "confidence": [0.95, 0.99],
        "horizon": 2.5,
    }
    expected = ranked(EXPOSURES, **options, include_curves=True)
    remote, local = invoke_for_json(*words, "--url", service.url), invoke_for_json(*words)
    files = {"prices": encoded(PRICES.read_bytes()), "firms": encoded(EXPOSURES.read_bytes())}
    route = service.post("/v1/books", files | options | {"include_ore": True, "include_csv": True})
    for book in (local, remote, route):
        shortfalls = book["losses"]["expected_shortfall"]
        assert shortfalls == pytest.approx(expected.losses.expected_shortfall, rel=1e-6)
        for name in ("par_spread_5y_bp", "change_from_market_bp", "risk_neutral_probability"):
            wanted = [getattr(row, name) or 0 for row in expected.rows]
            assert [row[name] or 0 for row in book["rows"]] == pytest.approx(wanted, rel=1e-6)
    assert (tmp_path / "curves.csv").read_text() == route["curves_csv"] == expected.curves_to_csv()
    assert {path.name: path.read_text() for path in (tmp_path / "ore").iterdir()} == route["ore"]
    assert f"{expected.losses.expected_shortfall[1]:,.0f}" in invoke(*words).stdout


def test_a_service_with_keys(start_service):
    words = (*EXAMPLE, "--url", start_service(api_keys="right-key-for-tests").url)
    with pytest.raises(StartError, match=r"--api-key: .* needs a key"):
        invoke(*words)
    with pytest.raises(StartError, match=r"--api-key: .* refuses this key"):
        invoke(*words, "--api-key", "wrong")
    result = invoke(*words, env={"CREDITFILTER_CLIENT_KEY": "right-key-for-tests"})
    assert "12 firms assessed" in result.stdout
    assert "CREDITFILTER_CLIENT_KEY" not in result.stderr


def test_a_service_that_is_not_running():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(StartError, match="--url: no answer from"):
            invoke(*EXAMPLE, "--url", f"http://127.0.0.1:{unused.getsockname()[1]}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((FIRMS, PRICES), "prices.csv: .*debt"),
        ((PRICES, "missing.csv"), "cannot read missing.csv"),
        ((PRICES, FIRMS, "--price-shock", -30), "--price-shock: .*-0.3 for a fall of 30%"),
        ((PRICES, FIRMS, "--end", "31/12/2024"), "--end: write a real date"),
        ((PRICES, FIRMS, "--correlation", 1), "--correlation: .*from 0 to under 1"),
        ((PRICES, FIRMS, "--confidence", 99.9), "--confidence: .*0.999 for 99.9%"),
        ((PRICES, FIRMS, "--confidence", "high"), "--confidence: give fractions"),
        ((PRICES, FIRMS, "--probabilities", "pit"), "--probabilities: .*point_in_time"),
        ((PRICES, FIRMS, "--since", "2024-12-31"), "--since: .*an earlier date"),
        ((PRICES, FIRMS, "--curves", FIRMS), "one of the inputs"),
        ((PRICES, FIRMS, "--amounts-in", "lakhs"), "--amounts-in: .*millions"),
        ((PRICES, FIRMS, "--url", "127.0.0.1"), "--url: write it as http://"),
    ],
)
def test_refusals_name_the_file_or_the_flag(words, message):
    with pytest.raises(StartError, match=message):
        invoke("portfolio", *words)
