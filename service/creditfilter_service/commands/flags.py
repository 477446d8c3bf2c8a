"""The library's messages in a command's own terms: flags in place of fields."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from creditfilter import InvalidInputError
from creditfilter.hosting import Notice
from creditfilter_service.commands.terminal import printable
from creditfilter_service.settings import StartError

_FIELD = re.compile(r"`(\w+)(?:=([^`\s]+)|\.(\w+))?`")


class Flags:
    """One command's flags: those spelt like their `fields`, and any `others` by field."""

    def __init__(self, fields: Iterable[str], **others: str) -> None:
        self._flags = {field: f"--{field.replace('_', '-')}" for field in fields} | others

    def of(self, field: str) -> str:
        return self._flags.get(_outermost(field), field)

    def reword(self, message: str) -> str:
        """`date_format=dmy` becomes --date-format dmy, and `usd_rates.CNY` --usd-rates CNY=…."""

        def as_flag(match: re.Match[str]) -> str:
            flag = self._flags.get(match[1])
            value = match[2] or (f"{match[3]}=…" if match[3] else "")
            return f"{flag} {value}".strip() if flag else match[0]

        return _FIELD.sub(as_flag, message)

    def warnings(self, notices: Iterable[Notice]) -> list[Notice]:
        """Each of them once, reworded."""
        return [notice.reworded(self.reword(notice.message)) for notice in dict.fromkeys(notices)]

    @contextmanager
    def refusing(self, **files: object) -> Iterator[None]:
        """End the command on a refusal, naming its flag, or else its field's entry in `files`."""
        try:
            yield
        except InvalidInputError as error:
            source = files.get(_outermost(error.field)) or self.of(error.field)
            raise StartError(printable(f"{source}: {self.reword(error.problem)}")) from None


def _outermost(field: str) -> str:
    return re.split(r"[.\[]", field)[0]
