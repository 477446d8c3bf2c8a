"""A program written against a release keeps working. `released/` describes the last one."""

import copy
import gzip
import json

import pytest

import creditfilter
from tests.compatibility.openapi_changes import breaking_changes
from tests.compatibility.surface import RELEASED, public_surface
from tests.support.manual import ROOT
from tests.support.requests import assert_matches, reference_case

OPENAPI = json.loads(gzip.decompress((RELEASED / "openapi.json.gz").read_bytes()))
ADDED_NAMES = """
    Bond CDS CreditCurve Discount LossRequest Losses MarketData Quote compute_losses
    read_market_data
"""


def losses(old, new, where=""):
    """What `new` lacks or has changed, and what it newly requires. It may require less."""
    for name, before in old.items():
        if name == "required":
            continue
        if name not in new:
            yield f"{where}{name} is gone"
        elif isinstance(before, dict):
            yield from losses(before, new[name], f"{where}{name}.")
        elif before != new[name]:
            yield f"{where}{name} was {before}, is {new[name]}"
    for name in new.keys() - old.keys():
        if isinstance(new[name], dict) and new[name].get("required") is True:
            yield f"{where}{name} is new and required"


def test_python_names_flags_and_settings_are_only_added_to():
    released = json.loads((RELEASED / "surface.json").read_text())
    assert list(losses(released, public_surface())) == []


def test_a_name_becomes_public_only_on_purpose():
    released = json.loads((RELEASED / "surface.json").read_text())["python"]
    assert set(creditfilter.__all__) - set(released) == set(ADDED_NAMES.split())


def test_the_openapi_document_has_no_breaking_change():
    # `make lint` holds the file to what the service says.
    current = json.loads((ROOT / "openapi/openapi.json").read_text())
    assert breaking_changes(OPENAPI, current) == []


@pytest.mark.parametrize(
    ("schema", "change", "named"),
    [
        ("CurveRequest", lambda s: s["properties"].pop("tenors"), "tenors: removed"),
        ("CurveRequest", lambda s: s["required"].append("tenors"), "tenors: now required"),
        ("CurveRequest", lambda s: s["properties"]["tenors"].update(maxItems=1), "tightened"),
        ("CurveRequest", lambda s: s["properties"]["conditioning"]["enum"].pop(), "values"),
        ("CurveRequest", lambda s: s["properties"]["conditioning"].update(default=""), "default"),
        ("CDS", lambda s: s["properties"]["maturity"].update(pattern="^[0-9MY-]+$"), "pattern"),
        ("AssessmentRequest", lambda s: s["properties"].pop("quotes"), "quotes: removed"),
        ("BookRow", lambda s: s["properties"].pop("rating"), "rating: removed"),
        ("Curve", lambda s: s["required"].remove("survival"), "may now be missing"),
        ("Curve", lambda s: s["properties"]["survival"]["items"].update(type="null"), "is null"),
    ],
)
def test_a_breaking_change_would_be_found(schema, change, named):
    changed = copy.deepcopy(OPENAPI)
    change(changed["components"]["schemas"][schema])
    assert named in " ".join(breaking_changes(OPENAPI, changed))


def test_a_store_written_for_the_release_still_serves():
    class OwnStore(dict):
        def get_or_build(self, key, build, *, expensive):
            found = key in self
            return self[key] if found else self.setdefault(key, build()), found

    case, store = reference_case("paper-cev-falling"), OwnStore()
    for outcome in ("miss", "hit"):
        curve = creditfilter.compute_curve(
            creditfilter.CurveRequest(**case["request"]), store=store
        )
        assert_matches(curve.model_dump(), case)
        assert curve.cache == outcome
