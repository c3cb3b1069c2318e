import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.model.arrays import gather_rows, offsets_of, stable_order


@given(st.lists(st.integers(-3, 3), max_size=40), st.integers(0, 61))
def test_stable_order_is_a_stable_sort(values, shift):
    expected = sorted(range(len(values)), key=values.__getitem__)
    assert stable_order(np.array(values, np.int64) << shift).tolist() == expected


@pytest.mark.parametrize("length", [3, 3000])
@given(rows=st.lists(st.integers(0, 4), max_size=8))
def test_gathered_rows_are_the_rows(length, rows):
    offsets = offsets_of([length, 0, 2 * length, 1, length])
    items = np.arange(offsets[-1], dtype=np.int32)
    gathered, bounds = gather_rows(items, offsets, rows)
    assert bounds[-1] == len(gathered)
    for row, start, stop in zip(rows, bounds, bounds[1:], strict=False):
        assert np.array_equal(gathered[start:stop], items[offsets[row] : offsets[row + 1]])
