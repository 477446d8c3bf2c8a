"""A model saved in a file. This is a stored format: every version must open for ever.

Version 1 holds any model: a field that a model does not use, such as `clock`, is not written. The
file's `version` is that of this format, and `made_by.version` names the release and the fit.
"""

import datetime
import json
from typing import Any

from pydantic import BaseModel, ValidationError, ValidatorFunctionWrapHandler, field_validator

from creditfilter.assessment.results import Version, this_release
from creditfilter.errors import InvalidInputError
from creditfilter.input_errors import explain_errors
from creditfilter.models.model import Model
from creditfilter.models.trajectory import IsoDate

FORMAT, VERSION = "creditfilter-model", 1


class MadeBy(BaseModel):
    version: Version


class SavedModel(BaseModel):
    """Other fields are ignored, so a request or an answer that holds a `model` opens too."""

    model: Model
    first_date: IsoDate | None = None
    """The date at which `model.initial_value` holds, where the file says."""
    made_by: MadeBy | None = None

    @field_validator("made_by", mode="wrap")
    @classmethod
    def _may_be_a_note(cls, value: Any, read: ValidatorFunctionWrapHandler) -> Any:
        """A user may have put anything under this name before it had a meaning."""
        try:
            return read(value)
        except ValidationError:
            return None


def dump_model(
    model: Model, first_date: datetime.date, assumptions: list[str], version: Version | None = None
) -> str:
    """`version` is an assessment's. Any other model rests on no fit to markets."""
    version = version or Version(release=this_release(), coefficients=None)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "made_by": {"version": version.model_dump()},
        "first_date": (model.as_of or first_date).isoformat(),
        "model": model.model_dump(mode="json"),
        "assumptions": assumptions,
    }
    return json.dumps(document, indent=2) + "\n"


def load_model(content: bytes) -> SavedModel:
    """Open a saved model, a bare `model` object, or any JSON object with a `model` in it."""
    document = _parse(content)
    version = document.get("version", VERSION)
    if document.get("format") == FORMAT and version not in (VERSION, str(VERSION)):
        raise InvalidInputError(
            "model",
            f"the file is of version {version!r:.20} and this release reads version {VERSION}; "
            "upgrade creditfilter",
        )
    schema = SavedModel if "model" in document else Model
    try:
        found = schema.model_validate_json(json.dumps(document))
    except ValidationError as error:
        raise InvalidInputError("model", explain_errors(error.errors(), schema).detail) from None
    return found if isinstance(found, SavedModel) else SavedModel(model=found)


def _parse(content: bytes) -> dict[str, Any]:
    remedy = "give a file written by --save-model, or the `model` of a curve request"
    try:
        # An editor may save a note in any code page. Numbers and names are the same in all.
        document = json.loads(content.decode(json.detect_encoding(content), "replace"))
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "it cannot be decoded"
        raise InvalidInputError("model", f"the file is not JSON ({cause}); {remedy}") from None
    if not isinstance(document, dict):
        raise InvalidInputError("model", f"the file holds no JSON object; {remedy}")
    return document
