import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from msa_cli.kernels.profiles.layouts import blank_layout, compact_rows, place_rows
from msa_cli.model.alignment import Layout

masks = arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=9))


@given(masks, st.data())
def test_rows_lose_the_columns_that_they_leave_empty(backend, filled, data):
    rows = np.array(data.draw(st.lists(st.integers(0, len(filled) - 1))), np.int64)
    layout, used = compact_rows(Layout.of_mask(filled), rows)
    assert used.tolist() == filled[rows].any(axis=0).tolist()
    assert np.array_equal(layout.spread(np.ones(len(layout.columns)), 0), filled[rows][:, used])


@given(masks, st.data())
def test_rows_taken_out_go_back_where_they_were(backend, filled, data):
    whole, order = Layout.of_mask(filled), data.draw(st.permutations(range(len(filled))))
    rebuilt = blank_layout(whole.offsets, whole.width)
    rebuilt.columns[:] = -1
    for rows in np.array_split(np.array(order), 2):
        block, used = compact_rows(whole, rows)
        place_rows(block, np.flatnonzero(used).astype(np.int32), rebuilt, rows)
    assert rebuilt.columns.tolist() == whole.columns.tolist()


def test_threads_share_many_rows(backend):
    filled = np.random.default_rng(0).random((9001, 50)) < 0.0005 * np.arange(50) ** 2 / 100
    whole, rows = Layout.of_mask(filled), np.arange(9001)[::-1].copy()
    block, used = compact_rows(whole, rows, threads=3)
    assert block.columns.tolist() == whole.take(rows).compact().columns.tolist()
    rebuilt = blank_layout(whole.offsets, whole.width)
    place_rows(block, np.flatnonzero(used).astype(np.int32), rebuilt, rows, threads=3)
    assert rebuilt.columns.tolist() == whole.columns.tolist()
