import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.stats import norm

from creditfilter_service.settings import StartError
from tests.cli.commands import invoke

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "prices.csv"
VERSION_1 = Path(__file__).with_name("model-version-1.json")


def run(*arguments, file=EXAMPLE, stdin=None):
    return invoke("curve", file, *arguments, stdin=stdin)


def answer(*arguments, **options):
    return json.loads(run(*arguments, "--format", "json", **options).stdout)


def test_the_three_formats_agree():
    options = ("--debt-per-share", 60, "--tenors", "5,1", "--start", "2024-01-02")
    curve = answer(*options)
    assert (curve["tenors"], curve["first_date"]) == ([5, 1], "2024-01-02")
    rows = csv.DictReader(run(*options, "--format", "csv").stdout.splitlines())
    assert [float(row["spread_bp"]) for row in rows] == curve["spread_bp"]
    table = run(*options).stdout
    assert all(f" {spread:,.2f} " in table for spread in curve["spread_bp"])
    assert 'column "Adj Close", 2024-01-02 to 2024-12-31' in table


def test_the_papers_method_is_asked_for_by_name():
    options = ("--debt-per-share", 60, "--tenors", 1, "--start", "2024-12-02")
    method = answer(*options, "--method", "paper")["method"]
    assert (method["grid"]["size"], method["survival"]["type"]) == (60, "monte_carlo")
    with pytest.raises(StartError, match=r'--method: .*"paper"'):
        run(*options, "--method", "quadratic")


def test_a_saved_model_repeats_its_curve(tmp_path):
    saved = tmp_path / "model.json"
    first = answer("--debt-per-share", 60, "--start", "2024-06-03", "--save-model", saved)
    again = answer("--model", saved)
    assert (again["spread_bp"], again["first_date"]) == (first["spread_bp"], "2024-06-03")
    written = json.loads(saved.read_text())
    assert written.pop("made_by")["version"]["coefficients"] is None
    assert written.keys() == json.loads(VERSION_1.read_text()).keys()


def test_an_undated_model_starts_at_its_first_date_unless_told_otherwise():
    own = answer("--model", VERSION_1)
    assert (own["first_date"], own["warnings"]) == ("2024-12-31", [])
    elsewhere = run("--model", VERSION_1, "--start", "2024-11-01")
    assert "first_date_differs" in elsewhere.stderr


@pytest.fixture
def dated_model(tmp_path):
    model = json.loads(VERSION_1.read_text())["model"] | {"as_of": "2024-06-03"}
    (path := tmp_path / "dated.json").write_text(json.dumps(model))
    return path


@pytest.mark.parametrize("start", [(), ("--start", "2023-03-01")])
def test_a_dated_model_ignores_earlier_prices(dated_model, start):
    dated = answer("--model", dated_model, *start)
    undated = answer("--model", VERSION_1, "--start", "2024-06-03")
    assert dated["spread_bp"] == undated["spread_bp"]
    assert (dated["first_date"], dated["warnings"]) == ("2024-06-03", [])


@pytest.mark.parametrize("window", [("--start", "2024-11-01"), ("--end", "2023-02-01")])
def test_prices_without_a_dated_models_date_are_refused(dated_model, window):
    with pytest.raises(StartError, match=r"--model: it is dated 2024-06-03.*--start and --end"):
        run("--model", dated_model, *window)


@pytest.mark.parametrize("form", ["as saved", "a bare model", "inside a request", "UTF-16"])
def test_a_version_1_model_opens(form, tmp_path):
    text = VERSION_1.read_text()
    model = json.loads(text)["model"]
    forms = {
        "as saved": text.encode(),
        "a bare model": json.dumps(model).encode(),
        "inside a request": json.dumps({"model": model, "tenors": [1]}).encode(),
        "UTF-16": text.encode("utf-16"),
    }
    (path := tmp_path / "model.json").write_bytes(forms[form])
    curve = answer("--model", path, "--tenors", 4, "--start", "2024-12-31")
    # With one price the value is known, and log V has no drift: the reflection principle applies.
    assert curve["default_probability"] == pytest.approx([2 * norm.cdf(math.log(30 / 50) / 0.4)])


def test_standard_input_and_warnings_apart_from_the_data():
    prices = "Date;Close\n2024-01-02;50\n2024-01-03;5100\n2024-01-04;51\n2024-01-05;\x1b[2J\n"
    options = ("--debt-per-share", 1, "--price-volatility", 0.3, "--format", "csv")
    result = run(*options, file="-", stdin=prices)
    assert result.stdout.startswith("tenor,survival,")
    assert result.stderr.count("suspect_price") == 1
    assert "line 5" in result.stderr
    assert "\x1b" not in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give --debt-per-share X"),
        ("--model m.json --rate 0.01", "leave out --rate"),
        ("--model missing.json", "cannot read missing.json"),
        ("--debt-per-share -1", "--debt-per-share: got -1"),
        ("--debt-per-share nan", "--debt-per-share: got NaN"),
        ("--debt-per-share 60 --transparency 80", "--transparency: got 80"),
        ("--debt-per-share 60 --tenors 1y", "--tenors: give years"),
        ("--debt-per-share 60 --tenors -1", "--tenors: got -1"),
        ("--debt-per-share 60 --end 31/12/2024", "--end: write a real date"),
        ("--debt-per-share 60 --start 2030-01-01", "--start: no price is in the range"),
        ("--debt-per-share 60 --column Last", '--column: there is no column "Last"'),
    ],
)
def test_bad_options(arguments, message):
    with pytest.raises(StartError, match=message):
        run(*arguments.split())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade creditfilter"),
        ('"barrier": 30.0', '"barrier": 60', "model.barrier: the barrier .60. must be below"),
        ('"noise"', '"nose"', "did you mean `noise`"),
        ("{", "", "not JSON"),
    ],
)
def test_bad_model_files(old, new, message, tmp_path):
    (path := tmp_path / "model.json").write_text(VERSION_1.read_text().replace(old, new, 1))
    with pytest.raises(StartError, match=message):
        run("--model", path)


def test_saving_never_overwrites_the_prices(tmp_path):
    (prices := tmp_path / "prices.csv").write_bytes(EXAMPLE.read_bytes())
    with pytest.raises(StartError, match="names the price file"):
        run("--debt-per-share", 60, "--save-model", prices, file=prices)
    assert prices.read_bytes() == EXAMPLE.read_bytes()


def test_a_refusal_is_one_line_in_the_terms_of_the_command():
    command = [sys.executable, "-m", "creditfilter_service", "curve", "-", "--debt-per-share", "9"]
    prices = "01/02/2024,5\n01/03/2024,6\n"
    result = subprocess.run(command, input=prices, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (1, "", 1)
    assert "--date-format dmy" in result.stderr
