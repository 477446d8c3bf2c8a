"""What a caller hands to a reader: a path or bytes, and options."""

import os
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from creditfilter.errors import InvalidInputError
from creditfilter.input_errors import explain_errors

Source = str | os.PathLike[str] | bytes
Options = TypeVar("Options", bound=BaseModel)


def content_of(source: Source) -> bytes:
    """A file's bytes. A path that cannot be read raises `OSError`, as `open` does."""
    if isinstance(source, bytes | bytearray | memoryview):
        return bytes(source)
    return path_of(source).read_bytes()


def path_of(source: str | os.PathLike[str]) -> Path:
    if isinstance(source, str) and "\n" in source:
        raise InvalidInputError("file", "text is taken for a path; pass content as text.encode()")
    return Path(source).expanduser()


def checked_options(schema: type[Options], given: dict[str, Any]) -> Options:
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        problems = explain_errors(error.errors(), schema).by_field
        raise InvalidInputError(*next(iter(problems.items()))) from None
