"""The settings that go with a job, so that any worker prices it as its own service would."""

import json
from typing import Any

from creditfilter_service.settings import Settings

_LIMITS = [name for name in Settings.model_fields if name.startswith(("max_", "time_limit"))]


def encode(settings: Settings) -> str:
    """JSON: every limit, and the text of the coefficient file, which other machines lack."""
    file = settings.coefficients_file
    return json.dumps(
        {name: getattr(settings, name) for name in _LIMITS}
        | {
            "max_work": settings.work_budget,
            "coefficients": file and file.read_text("utf-8", "replace"),
        }
    )


def decode(stored: bytes | None) -> dict[str, Any]:
    """What to replace in a worker's settings. A job of format 1 has nothing stored."""
    if stored is None:
        return {}
    values = json.loads(stored)
    text = values["coefficients"]
    limits = {name: values[name] for name in _LIMITS if name in values}
    return limits | {"coefficients_file": text and text.encode()}
