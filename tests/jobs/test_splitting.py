"""Items are found wherever the network cuts a body, and whatever their text holds."""

import itertools
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from creditfilter_service.bulk.items.entries import outline
from creditfilter_service.bulk.items.splitting import (
    DOCUMENT_START,
    DocumentSplitter,
    LineSplitter,
)
from creditfilter_service.problems import ProblemError

TEXT = st.text('"\\[]{},:\n idé\u2028', max_size=8) | st.sampled_from(["id", "request", '"id":1}'])
VALUES = st.recursive(
    st.none() | st.integers(-9, 9) | TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXT, inner, max_size=3),
    max_leaves=6,
)
INDENTS = st.sampled_from([None, 1])
SEEDED = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def split(splitter, body, size):
    blocks = (body[start : start + size] for start in range(0, len(body), size))
    return [text for block in blocks for text in splitter.feed(block)] + list(splitter.close())


def split_document(body, size=3, max_item_bytes=10_000):
    return split(DocumentSplitter(max_item_bytes), body[DOCUMENT_START.match(body).end() :], size)


@SEEDED
@given(st.lists(VALUES, max_size=4), INDENTS, st.sampled_from([1, 2, 3, 7, 1000]))
def test_a_document_splits_as_a_json_parser_reads_it(values, indent, size):
    texts = split_document(json.dumps({"items": values}, indent=indent).encode(), size)
    assert [json.loads(text.content) for text in texts] == values


@SEEDED
@given(TEXT.filter(bool) | st.integers(-(2**63), 2**64), st.none() | TEXT, VALUES, INDENTS)
def test_the_outline_finds_the_fields_in_any_order(item_id, kind, request, indent):
    fields = {"id": item_id, "request": request} | ({} if kind is None else {"kind": kind})
    for order in itertools.permutations(fields.items()):
        item = json.dumps(dict(order), indent=indent).encode()
        found = outline(item)
        assert (found.id, found.kind, json.loads(item[found.request])) == (item_id, kind, request)


@pytest.mark.parametrize(
    "item", [b'{"request":{"a":1,"id":"x"}}', b'{"request":1,"my \\"id":"x"}', b'{"id":1.5,"a":1}']
)
def test_the_outline_takes_nothing_else_for_the_id(item):
    assert outline(item).id is None


@pytest.mark.parametrize(
    "rest", [b"1,]}", b",1]}", b"1,,2]}", b"{1]}", b'"1]}', b"1]", b"1}}", b"1]}x", b'1],"a":1}']
)
def test_a_document_whose_items_cannot_be_told_apart_is_refused(rest):
    with pytest.raises(ProblemError) as refusal:
        split_document(b'{"items":[' + rest)
    assert refusal.value.status == 422


def test_blank_lines_line_ends_and_byte_order_marks_do_not_count():
    texts = split(LineSplitter(100), b"\none\r\n \r\n\n\xef\xbb\xbftwo", 2)
    assert [text.content for text in texts] == [b"one", b"two"]


def test_an_oversized_item_is_not_kept():
    splitter = LineSplitter(10_000)
    for _ in range(100):
        assert not list(splitter.feed(b"x" * 1000))
        assert len(splitter.pending) <= 10_000
    assert [text.oversized for text in splitter.feed(b"\nnext\n")] == [True, False]
