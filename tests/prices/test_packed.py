"""The compiled loops over a column's bytes, against Python's own."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from creditfilter.files.cells import packed

seeded = settings(derandomize=True, deadline=None, max_examples=300)
CELLS = st.lists(st.text("a1 é.", max_size=3), min_size=1)


@seeded
@given(st.lists(st.from_regex(r"(-?[0-9]{1,20}(\.[0-9]{1,25})?)?", fullmatch=True), min_size=1))
def test_numbers_are_read_to_the_last_digit(cells):
    values, _, _ = packed.bare_numbers(packed.pack(cells))
    np.testing.assert_array_equal(values, [float(cell or "nan") for cell in cells])


def test_anything_else_is_left_to_the_full_reader():
    for cells in (["1.5", "1,5"], ["1.2.3"], ["-"], ["."], ["1-"], ["1e5"], ["9" * 400]):
        assert packed.bare_numbers(packed.pack(cells)) is None


@seeded
@given(CELLS)
def test_cells_are_numbered_and_divided(cells):
    column = packed.pack(cells)
    distinct, places = packed.numbered(column)
    assert (distinct, [distinct[at] for at in places]) == (list(dict.fromkeys(cells)), cells)
    assert packed.is_empty(column).tolist() == [not cell for cell in cells]
    order, sizes = np.arange(len(cells))[::-1].copy(), np.array([1, len(cells) - 1])
    first, rest = map(packed.unpack, packed.divided(column, order, sizes))
    assert (first, rest) == (cells[-1:], cells[:-1][::-1])


@seeded
@given(st.lists(st.lists(st.text("a1 ", max_size=3), min_size=2, max_size=3), min_size=1))
def test_plain_rows_are_transposed_and_no_others(rows):
    columns = packed.transposed(packed.pack(map(",".join, rows)), ",", len(rows[0]))
    is_plain = len(set(map(len, rows))) == 1 and all(c == c.strip() for row in rows for c in row)
    expected = list(map(packed.pack, zip(*rows, strict=False))) if is_plain else None
    assert columns == expected
