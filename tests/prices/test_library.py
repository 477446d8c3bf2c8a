"""Files by their paths, NumPy and pandas going in, and DataFrames coming out."""

import json
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from creditfilter import InvalidInputError, StartingModelRequest, Trajectory
from creditfilter.files import read_prices

DATES = [date(2024, 3, 28), date(2024, 4, 2), date(2024, 4, 3)]
PRICES = [5.5, 6.0, 7.25]
EXPECTED = Trajectory(dates=DATES, prices=PRICES)
CSV = b"Date,Close\n2024-03-28,5.5\n2024-04-02,6\n2024-04-03,7.25\n"
INDEX = pd.to_datetime(DATES)
SERIES = pd.Series(PRICES, INDEX)

FORMS = {
    "a Series": SERIES,
    "midnight in Sydney": SERIES.tz_localize("Australia/Sydney"),
    "evening in Los Angeles": SERIES.shift(20, freq="h").tz_localize("America/Los_Angeles"),
    "dates as objects": pd.Series(PRICES, DATES),
    "dates as text": pd.Series(PRICES, list(map(str, DATES))),
    "periods": SERIES.to_period("D"),
    "days with no price": SERIES.asfreq("D"),
    "nullable numbers": SERIES.asfreq("D").astype("Float64"),
    "a frame of one column": SERIES.to_frame("Close"),
    "NumPy days": {"dates": np.array(DATES, "datetime64[D]"), "prices": np.array(PRICES)},
    "NumPy nanoseconds": {"dates": np.array(DATES, "datetime64[ns]"), "prices": np.float32(PRICES)},
    "lists of NumPy values": {"dates": list(INDEX.values), "prices": list(SERIES.values)},
    "two columns": {"dates": pd.Series(INDEX.tz_localize("Asia/Tokyo")), "prices": SERIES},
    "a file that was read": read_prices(CSV),
}


@pytest.mark.parametrize("given", FORMS.values(), ids=FORMS)
def test_a_request_takes_it_as_a_trajectory(given):
    assert StartingModelRequest(trajectory=given, debt_per_share=1).trajectory == EXPECTED


def test_an_index_of_numbers_is_years():
    assert Trajectory.model_validate(pd.Series([5, 6], [0, 0.5])).times == [0, 0.5]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (pd.Series(PRICES), "index the Series by date"),
        (pd.DataFrame({"A": SERIES, "B": SERIES}), "has 2 columns"),
        (pd.Series(PRICES, pd.to_datetime([*DATES[:2], None])), "dates.2"),
        (pd.Series([5, 6], pd.to_datetime(["2024-01-02 10:00", "2024-01-02 16:00"])), "the same"),
        ({"dates": INDEX.values, "prices": np.array([5, np.nan, 6])}, "prices.1"),
        ({"dates": np.arange(3), "prices": PRICES}, "send years as `times`"),
    ],
)
def test_what_is_no_trajectory_is_refused(given, cause):
    with pytest.raises(ValidationError, match=cause):
        Trajectory.model_validate(given)


def test_a_list_is_refused_at_its_first_fault():
    body = json.dumps({"dates": ["soon"] * 5000, "prices": ["5"] * 5000})
    with pytest.raises(ValidationError) as refusal:
        Trajectory.model_validate_json(body)
    assert [error["loc"] for error in refusal.value.errors()] == [("dates", 0), ("prices", 0)]


def test_a_file_is_read_by_its_path_with_options_by_name(tmp_path):
    (path := tmp_path / "prices.csv").write_bytes(CSV)
    assert read_prices(path).trajectory == read_prices(str(path)).trajectory == EXPECTED
    assert read_prices(path, start=DATES[1], end="2024-04-02").prices == [6]
    with pytest.raises(InvalidInputError, match="colum: unknown field; did you mean `column`"):
        read_prices(path, colum="Close")


def test_prices_become_a_frame_and_a_trajectory_again():
    frame = read_prices(CSV).to_frame()
    assert frame.loc["2024-04-02", "price"] == 6
    assert Trajectory.model_validate(frame) == EXPECTED


def test_pandas_is_needed_only_for_a_frame():
    script = (
        "import sys; sys.modules['pandas'] = None; from creditfilter.files import read_prices; "
        f"series = read_prices({CSV!r}); print(series.trajectory.prices); series.to_frame()"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout == f"{PRICES}\n"
    assert "pip install pandas" in result.stderr
