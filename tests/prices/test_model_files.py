import json
from datetime import date

from creditfilter import Model
from creditfilter.files.model_file import dump_model, load_model
from tests.prices.made_up import refusal
from tests.prices.test_faults import FOLDER

VERSION_1 = json.loads((FOLDER / "model_version_as_text.json").read_text()) | {"version": 1}


def test_a_model_with_no_date_is_written_as_it_always_was():
    saved = load_model(json.dumps(VERSION_1).encode())
    written = json.loads(dump_model(saved.model, saved.first_date, []))
    assert written == VERSION_1 | {"made_by": written["made_by"]}


def test_a_users_own_note_of_who_made_it_is_no_obstacle():
    assert load_model(json.dumps(VERSION_1 | {"made_by": "the desk"}).encode()).made_by is None


def test_a_date_and_a_clock_are_kept():
    more = {"as_of": "2024-06-03", "clock": {"tenors": [1, 5], "speeds": [0.5, 1 / 3]}}
    model = Model.model_validate(VERSION_1["model"] | more)
    saved = load_model(dump_model(model, date(2020, 1, 2), ["Dette estimée"]).encode())
    assert (saved.model, saved.first_date) == (model, date(2024, 6, 3))
    assert list(saved.model.clock.speeds) == [0.5, 1 / 3]


def test_a_later_version_asks_for_an_upgrade():
    assert "upgrade" in refusal(json.dumps(VERSION_1 | {"version": 2}).encode(), load_model).problem
