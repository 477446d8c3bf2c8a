"""Cuts a body into items as it arrives, without parsing them."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from creditfilter_service.problems import ProblemError, invalid

DOCUMENT_START = re.compile(rb'\s*\{\s*"items"\s*:\s*\[')

_KEPT_OF_OVERSIZED = 4096
_IS_MARK = bytes(byte in b'"[]{},' for byte in range(256))
_DEPTH_CHANGE = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int32)


class Text(NamedTuple):
    """One item, or only its start if it is oversized."""

    content: bytes
    oversized: bool


class _Pending:
    """The item being read. Past the limit, its bytes are dropped as they come."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._content = bytearray()
        self._oversized = False

    def __len__(self) -> int:
        return len(self._content)

    def add(self, part: bytes) -> None:
        if not self._oversized:
            self._content += part
            if len(self._content) > self._max_bytes:
                self._content, self._oversized = self._content[:_KEPT_OF_OVERSIZED], True

    def finish(self, part: bytes) -> Text:
        if not self._content and len(part) <= self._max_bytes:
            return Text(part.strip(), False)
        self.add(part)
        text = Text(bytes(self._content).strip(), self._oversized)
        self._content, self._oversized = bytearray(), False
        return text


class LineSplitter:
    """One item a line. Blank lines do not count."""

    def __init__(self, max_item_bytes: int) -> None:
        self.pending = _Pending(max_item_bytes)

    def feed(self, block: bytes) -> Iterator[Text]:
        *lines, rest = block.split(b"\n")
        for line in lines:
            content, oversized = self.pending.finish(line)
            # Files that were joined keep their byte-order marks.
            if (content := content.removeprefix(codecs.BOM_UTF8)) or oversized:
                yield Text(content, oversized)
        self.pending.add(rest)

    def close(self) -> Iterator[Text]:
        return self.feed(b"\n")


class DocumentSplitter:
    """What follows `DOCUMENT_START`. Only quotes and brackets need to match up, so an item with
    any other fault of syntax fails alone."""

    def __init__(self, max_item_bytes: int) -> None:
        self.pending = _Pending(max_item_bytes)
        self._count = 0
        self._depth = 0
        self._in_string = False
        self._in_escape = False
        self._after_items: bytes | None = None

    def feed(self, block: bytes) -> Iterator[Text]:
        start = 0
        if self._after_items is None:
            for end in self._item_ends(block):
                text = self.pending.finish(block[start:end])
                is_last = block[end] != ord(",")
                if text.content or text.oversized:
                    self._count += 1
                    yield text
                elif self._count or not is_last:
                    raise _not_json(f"a comma is left over after {self._count:,} items; remove it")
                if is_last:
                    self._after_items, start = b"", end
                    break
                start = end + 1
            else:
                self.pending.add(block[start:])
                return
        self._after_items += block[start:].translate(None, b" \t\r\n")
        if self._after_items.startswith(b'],"'):
            raise invalid("body", "it has a field after `items`; send `items` alone")
        if not b"]}".startswith(self._after_items):
            raise _not_json(f"check the brackets and quotes at the end of items[{self._count - 1}]")

    def close(self) -> Iterator[Text]:
        if self._after_items != b"]}":
            raise _not_json(
                f"it breaks off after {self._count:,} whole items; check the brackets and quotes "
                "from there on"
            )
        return iter(())

    def _item_ends(self, block: bytes) -> list[int]:
        """Where the commas between items are, then the bracket that closes the array."""
        if self._in_escape and block:
            block, self._in_escape = b"_" + block[1:], False
        if b"\\" in block:
            block = block.replace(b"\\\\", b"__").replace(b'\\"', b"__")
            self._in_escape = block.endswith(b"\\")
        places = np.flatnonzero(np.frombuffer(block.translate(_IS_MARK), np.bool_))
        if not places.size:
            return []
        marks = np.frombuffer(block, np.uint8)[places]
        outside = np.logical_xor.accumulate(marks == ord('"')) == self._in_string
        depths = self._depth + np.cumsum(_DEPTH_CHANGE.take(marks) * outside)
        self._in_string, self._depth = not outside[-1], int(depths[-1])
        ends: list[int] = places[
            outside & ((depths < 0) | ((depths == 0) & (marks == ord(","))))
        ].tolist()
        return ends


def _not_json(remedy: str) -> ProblemError:
    return invalid("body", f"it is not valid JSON: {remedy}")
