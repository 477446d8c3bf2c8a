"""From a request's body to entries, within the limits and without holding up the event loop."""

import asyncio
import codecs
import json
import re
from collections.abc import AsyncIterator, Iterator

from creditfilter_service.bulk.items.entries import REFUSED, TO_PRICE, Id, error_line, outline
from creditfilter_service.bulk.items.splitting import (
    DOCUMENT_START,
    DocumentSplitter,
    LineSplitter,
    Text,
)
from creditfilter_service.problems import ProblemError, invalid

# Other requests may run after this much.
_BLOCK_BYTES = 64 * 1024
_ITEMS_IN_A_GROUP = 64

_ITEM_LINE = re.compile(rb'^[ \t]*+\{[ \t]*+"(?:id|kind|request)"', re.MULTILINE)
_FIRST_FIELD = re.compile(rb'\s*\{\s*"([\w -]{1,40})"')
_LINE_TYPES = ("ndjson", "jsonl", "json-lines")
_SHAPE = '{"items": [{"id": ..., "request": ...}, ...]}'


class ItemReader:
    """Reads one body. `too_many` is the remedy for more than `max_items`."""

    def __init__(
        self, *, max_items: int, max_item_bytes: int, too_many: str, allow_lines: bool
    ) -> None:
        self._max_items = max_items
        self._max_item_bytes = max_item_bytes
        self._too_many = too_many
        self._allow_lines = allow_lines
        self._positions: dict[Id, int] = {}
        self._count = 0
        self.unfinished_bytes = 0
        """How much of an item is waiting for its end."""

    async def entries(
        self, body: AsyncIterator[bytes], content_type: str
    ) -> AsyncIterator[list[bytes]]:
        """The entries, a few at a time, and an empty list for a block that completes none."""
        blocks, head = _utf8_blocks(body), b""
        async for block in blocks:
            head = (head + block).lstrip()
            if len(head) >= _BLOCK_BYTES:
                break
        splitter, block = self._choose_splitter(head, content_type)
        ended = False
        while not ended:
            for entries in self._in_groups(splitter.feed(block)):
                self.unfinished_bytes = len(splitter.pending)
                yield entries
                await asyncio.sleep(0)
            block = await anext(blocks, b"")
            ended = not block
        for entries in self._in_groups(splitter.close()):
            yield entries
        if not self._count:
            raise invalid("items", "there are none; send at least one")

    def _choose_splitter(
        self, head: bytes, content_type: str
    ) -> tuple[DocumentSplitter | LineSplitter, bytes]:
        """By the content first, since few clients bother with its type."""
        if start := DOCUMENT_START.match(head):
            return DocumentSplitter(self._max_item_bytes), head[start.end() :]
        if self._allow_lines and not head.startswith(b"\x1f\x8b"):
            content_type = content_type.lower()
            # A later line may tell, where the first is the malformed one.
            find = _ITEM_LINE.match if "json" in content_type else _ITEM_LINE.search
            if find(head) or any(name in content_type for name in _LINE_TYPES):
                return LineSplitter(self._max_item_bytes), head
        shape = _SHAPE + (", or one item a line" if self._allow_lines else "")
        raise _wrong_start(head, shape)

    def _in_groups(self, texts: Iterator[Text]) -> Iterator[list[bytes]]:
        entries = []
        for text in texts:
            entries.append(self._entry(text))
            if len(entries) == _ITEMS_IN_A_GROUP:
                yield entries
                entries = []
        yield entries

    def _entry(self, text: Text) -> bytes:
        position = self._count
        if position == self._max_items:
            raise invalid("items", f"there are more than {position:,}; {self._too_many}")
        self._count += 1
        item_id = outline(text.content).id
        if item_id is not None and self._positions.setdefault(item_id, position) != position:
            first = self._positions[item_id]
            error = invalid("id", f"items[{first}] has the same id; give each item its own")
        elif text.oversized:
            limit = f"{self._max_item_bytes:,} bytes"
            error = ProblemError(413, f"item: it is over the limit of {limit}; send fewer prices")
        else:
            return TO_PRICE + text.content
        return REFUSED + error_line(item_id, error)


def _wrong_start(head: bytes, shape: str) -> ProblemError:
    if field := _FIRST_FIELD.match(head):
        name = field[1].decode()
        fault = "it is not an array" if name == "items" else "unknown field"
        return invalid(name, f"{fault}; send {shape}")
    if head.startswith(b"\x1f\x8b"):
        return invalid("body", f"it is compressed; send plain {shape}")
    fault = "it has no `items`" if head else "it is empty"
    return invalid("body", f"{fault}; send {shape} (for a file, curl --data-binary @FILE)")


async def _utf8_blocks(parts: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    """The body in blocks, none empty. Windows tools add a byte-order mark, or write UTF-16."""
    part = b""
    while len(part) < 4 and (more := await anext(parts, b"")):
        part += more
    encoding = json.detect_encoding(part)
    decoder = None
    if encoding.startswith("utf-8"):
        part = part.removeprefix(codecs.BOM_UTF8)
    else:
        decoder = codecs.getincrementaldecoder(encoding)("replace")
    while part:
        if decoder:
            part = decoder.decode(part).encode()
        for start in range(0, len(part), _BLOCK_BYTES):
            yield part[start : start + _BLOCK_BYTES]
        part = await anext(parts, b"")
