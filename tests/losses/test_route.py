"""Odd books work, and bad ones are refused by name."""

import numpy as np
import pytest

from creditfilter import LossRequest, WorkBudgetError, compute_losses
from tests.losses.books import random_book, request_of
from tests.support.answers import codes
from tests.support.http import refusal

NAME = {"id": "A", "exposure": 100, "recovery": 0.4, "default_probability": 0.005}


def of(*changes, **more):
    names = [NAME | {"id": f"N{at}"} | change for at, change in enumerate(changes)]
    return compute_losses(LossRequest(names=names, **more))


def test_one_name_loses_all_or_nothing():
    answer = of({})
    assert answer.value_at_risk == pytest.approx([0, 60])
    assert answer.expected_shortfall == pytest.approx([30, 60])
    assert (answer.expected_loss, answer.warnings) == (pytest.approx(0.3), [])


def test_a_certain_default_adds_its_loss_and_a_name_that_cannot_lose_adds_nothing():
    certain = {"default_probability": 1, "exposure": 10}
    answer = of({}, certain, {"default_probability": 0}, {"exposure": 0}, {"recovery": 1})
    assert answer.value_at_risk == pytest.approx([6, 66])
    parts = [name.shortfall_contribution for name in answer.names]
    assert parts == pytest.approx([60, 6, 0, 0, 0])
    assert of({"exposure": 0}).expected_shortfall == [0, 0]


def test_a_giant_too_safe_to_set_the_value_at_risk_leaves_the_others_resolved():
    losses, probabilities, correlations, sectors = random_book(200, seed=3)
    alone = compute_losses(request_of(losses, probabilities, correlations, sectors))
    giant = [np.append(*each) for each in ((losses, 1e15), (probabilities, 1e-7))]
    both = compute_losses(request_of(*giant, np.append(correlations, 0), np.append(sectors, 0)))
    assert both.value_at_risk == pytest.approx(alone.value_at_risk, rel=0.01)
    assert both.names[-1].shortfall_contribution == pytest.approx(1e15 * 1e-7 / 0.001, rel=1e-3)


def test_the_answer_says_what_it_assumed_and_what_it_leaves_out():
    name = {key: value for key, value in NAME.items() if key != "recovery"}
    said = " ".join(compute_losses(LossRequest(names=[name])).assumptions)
    for words in ("migration", "random recovery", "contagion", "Basel's correlation", "40%"):
        assert words in said


def test_two_spellings_of_a_sector_are_flagged():
    assert codes(of({"sector": "Energy"}, {"sector": "energy "})) == ["similar_sectors"]


def test_too_little_work_is_refused_or_flagged():
    request = request_of(*random_book(500, seed=1))
    with pytest.raises(WorkBudgetError, match="fewer names"):
        compute_losses(request, max_work=1e4)
    assert set(codes(of(*[{"correlation": 1 - 1e-9}] * 3))) == {"grid_unreliable"}


def test_the_route_gives_the_librarys_answer_for_a_large_book(service):
    request = request_of(*random_book(5000, seed=2))
    answer, expected = service.post("/v1/losses", request.model_dump()), compute_losses(request)
    assert answer["expected_shortfall"] == pytest.approx(expected.expected_shortfall, rel=1e-9)
    assert [name["id"] for name in answer["names"]] == list(expected.to_frame().index)
    assert len(answer["distribution"]["losses"]) <= 200


@pytest.mark.parametrize(
    ("body", "start"),
    [
        ({"names": [NAME | {"exposure": -1}]}, "names[0].exposure"),
        ({"names": [NAME | {"default_probability": 1.2}]}, "names[0].default_probability"),
        ({"names": [NAME | {"recovery": 40}]}, "names[0].recovery"),
        ({"names": [NAME | {"correlation": 1}]}, "names[0].correlation"),
        ({"names": [NAME, NAME]}, "names: the id 'A' is repeated"),
        ({"names": []}, "names"),
        ({"names": [NAME], "confidence": [99.9]}, "confidence[0]: got 99.9"),
        ({"names": [NAME | {"pd": 1}] * 5000}, "names[0].pd: unknown field"),
        ({"names": [dict.fromkeys(range(30_000), 1)]}, "body: it holds more than 20,000 fields"),
        ({"names": [{"id": 1}] * 130_000}, "names: there are too many"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_input_is_named(client, body, start):
    assert refusal(client.post("/v1/losses", json=body), 422).startswith(start)
