"""Pydantic's errors, reworded to name the field as the caller wrote it and to give the remedy."""

import difflib
import json
import math
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel

_MOST_SHOWN = 5
_MOST_READ = 50
_LONGEST_QUOTE = 40

_BOUNDS = {
    "greater_than": ("gt", "above {}"),
    "greater_than_equal": ("ge", "of {} or more"),
    "less_than": ("lt", "below {}"),
    "less_than_equal": ("le", "of {} or less"),
}
_WANTED = {
    "finite_number": "a finite number",
    "float_type": "a number",
    "float_parsing": "a number",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "an array, [...]",
    "model_type": "an object, {...}",
    "dict_type": "an object, {...}",
    "model_attributes_type": "an object, {...}",
    "date_parsing": "a real date as YYYY-MM-DD",
    "date_from_datetime_parsing": "a real date as YYYY-MM-DD",
    "date_from_datetime_inexact": "a date as YYYY-MM-DD, with no time of day",
}

Models = list[type[BaseModel]]


class Explanation(NamedTuple):
    detail: str
    by_field: dict[str, str]


def explain_errors(
    errors: Sequence[Mapping[str, Any]], schema: type[BaseModel] | None = None
) -> Explanation:
    """Plain words for the `errors()` of a failed validation of `schema`."""
    messages: dict[str, str] = {}
    misspelt = set()
    # An unknown field comes first, since it often explains a missing one.
    order = {"extra_forbidden": 0, "value_error": 1}
    for error in sorted(errors[:_MOST_READ], key=lambda error: order.get(error["type"], 2)):
        path, owners = _locate(error["loc"], schema, error["type"] == "extra_forbidden")
        if error["type"] == "extra_forbidden":
            known = list(dict.fromkeys(name for owner in owners for name in owner.model_fields))
            meant = _closest(str(path[-1]), known)
            misspelt.add((*path[:-1], meant))
            choices = f"the fields here are {_list(known)}" if known else "see /docs for the names"
            remedy = f"did you mean `{meant}`?" if meant else choices
            message = f"unknown field; {remedy}"
        elif error["type"] == "missing" and tuple(path) in misspelt:
            continue
        else:
            if error["type"].startswith("union_tag"):
                path.append(error["ctx"]["discriminator"].strip("'"))
            message = _reword(error, owners)
        messages.setdefault(_spell(path), message)

    lines = [f"{field}: {text}" for field, text in messages.items()][:_MOST_SHOWN]
    if len(messages) > _MOST_SHOWN:
        lines.append(f"({len(messages) - _MOST_SHOWN + max(len(errors) - _MOST_READ, 0)} more)")
    return Explanation("\n".join(lines), messages)


def _locate(
    location: Sequence[str | int], schema: type[BaseModel] | None, ends_unknown: bool
) -> tuple[list[str | int], Models]:
    """The location without the tags of union members, and the classes that may stand there."""
    if schema is None:
        return list(location), []
    path: list[str | int] = []
    models = [schema]
    for depth, part in enumerate(location, start=1):
        if isinstance(part, int) or (ends_unknown and depth == len(location)):
            path.append(part)
        elif fields := [model.model_fields[part] for model in models if part in model.model_fields]:
            path.append(part)
            models = [model for field in fields for model in _models_in(field.annotation)]
        else:
            models = [model for model in models if part in _tags(model)] or models
    return path, models


def _models_in(annotation: Any) -> Models:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in typing.get_args(annotation) for model in _models_in(argument)]


def _tags(model: type[BaseModel]) -> tuple[str, ...]:
    field = model.model_fields.get("type")
    return typing.get_args(field.annotation) if field else ()


def _reword(error: Mapping[str, Any], models: Models) -> str:
    kind, value, context = error["type"], error.get("input"), error.get("ctx", {})
    if kind == "missing":
        return "this field is required; add it"
    if kind in _BOUNDS:
        name, wording = _BOUNDS[kind]
        return f"got {_quote(value)}; send a number {wording.format(_quote(context[name]))}"
    if kind == "int_type" and isinstance(value, float) and math.isfinite(value):
        return f"got {value!r}; send a whole number, with no decimal point"
    if kind in _WANTED:
        wanted = _WANTED[kind]
        if kind in ("float_type", "int_type") and isinstance(value, str):
            wanted = f"a {'finite' if kind == 'float_type' else 'whole'} number, without quotes"
        return f"got {_quote(value)}; send {wanted}"
    if kind == "literal_error":
        return f"got {_quote(value)}; send {context['expected']}"
    if kind.startswith("union_tag") and (tags := [tag for each in models for tag in _tags(each)]):
        # The context has the tag only as Python's text for it.
        tag = value.get("type") if isinstance(value, dict) else context.get("tag")
        sent = f"got {_quote(tag)}" if "tag" in context else "this field is required"
        return f"{sent}; send one of {_list(tags)}"
    if kind == "too_short":
        return f"got {context['actual_length']} entries; send at least {context['min_length']}"
    if kind == "too_long":
        return f"too many entries; send at most {context['max_length']}"
    return str(error["msg"]).removeprefix("Value error, ")


def _closest(name: str, known: list[str]) -> str | None:
    name = name[:_LONGEST_QUOTE].strip().lower()
    shortened = [each for each in known if len(name) >= 3 and name in each]
    return next(iter(difflib.get_close_matches(name, known, n=1, cutoff=0.7) or shortened), None)


def _spell(path: Sequence[str | int]) -> str:
    parts = (f"[{part}]" if isinstance(part, int) else f".{_shorten(part)}" for part in path)
    return "".join(parts).removeprefix(".") or "body"


def _quote(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    if isinstance(value, float) and math.isfinite(value):
        return repr(value).removesuffix(".0")
    if isinstance(value, int) and abs(value) > 10**_LONGEST_QUOTE:
        return "a huge number"
    return _shorten(json.dumps(value, default=str))


def _shorten(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def _list(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
