"""Files inside a JSON body. They are always content, and never a path."""

import base64
from typing import Annotated, Any

from pydantic import Field

from creditfilter import InvalidInputError
from creditfilter.hosting import Schema

File = Annotated[str, Field(min_length=1, json_schema_extra={"contentEncoding": "base64"})]


class MarketFiles(Schema):
    quotes: File | None = None
    """CDS curves, with a column for each tenor as in Markit's composite file, or a row for each:
    the file's bytes in Base64."""
    rates: File | None = None
    """The US Treasury's par yields as downloaded, zero rates or discount factors: the file's bytes
    in Base64."""
    index: File | None = None
    """The ICE BofA US Corporate index, as FRED gives it or in basis points: the file's bytes in
    Base64."""

    def market_files(self) -> dict[str, Any]:
        texts = ((name, getattr(self, name)) for name in MarketFiles.model_fields)
        return {name: decoded(name, text) for name, text in texts if text}


def encoded(*lines: str) -> str:
    return base64.b64encode("\n".join(lines).encode()).decode()


def decoded(field: str, text: str) -> bytes:
    try:
        return base64.b64decode(text.replace("\r", "").replace("\n", ""), validate=True)
    except ValueError:
        raise InvalidInputError(
            field, "it is not Base64; send the file's bytes in Base64, with no `data:` before them"
        ) from None
