import numpy as np
import pytest

from msa_cli.kernels.library.sparse import (
    add_sparse,
    coo_matrix,
    multiply_columns,
    multiply_masked,
    rescaled,
    row_starts,
    transposed,
)
from tests.support import assert_compiled_agree

widths = pytest.mark.parametrize("width", [1, 4, 15, 16, 17, 33, 100])


def random_matrix(rng, *shape):
    return (rng.random(shape) * (rng.random(shape) < 0.3)).astype(np.float32)


def sparse(matrix):
    return coo_matrix(*np.nonzero(matrix), matrix[matrix != 0])


def assert_cells_are(entries, matrix):
    assert entries[["row", "column"]].tolist() == sparse(matrix)[["row", "column"]].tolist()
    np.testing.assert_allclose(entries["value"], matrix[matrix != 0], rtol=1e-5)


@widths
def test_masked_product(width):
    rng = np.random.default_rng(width)
    left, matrix = random_matrix(rng, 30, 30), random_matrix(rng, 30, width)
    starts = row_starts(sparse(left), 30)
    for found in assert_compiled_agree(
        lambda: multiply_masked(
            left=sparse(left), left_starts=starts, entries=sparse(matrix), width=width
        )
    ):
        np.testing.assert_allclose(found, (left @ matrix)[matrix != 0], rtol=1e-5)


@widths
@pytest.mark.parametrize("rows", [0, 2, 30])
def test_product_of_columns(width, rows):
    rng = np.random.default_rng(width)
    a, b = random_matrix(rng, rows, 40), random_matrix(rng, rows, width)
    for found in assert_compiled_agree(
        lambda: multiply_columns(a=sparse(a), b=sparse(b), a_width=40, b_width=width, cutoff=0.1)
    ):
        assert_cells_are(found, a.T @ b * (a.T @ b > 0.1))


@widths
def test_sum_in_new_columns(backend, width):
    rng = np.random.default_rng(width)
    a, b = random_matrix(rng, 9, 7), random_matrix(rng, 9, width)
    places = [np.sort(rng.permutation(width + 7)[:size]).astype(np.int32) for size in (7, width)]
    expected = np.zeros((9, width + 7), np.float32)
    expected[:, places[0]] += a
    expected[:, places[1]] += b
    found = add_sparse(a=sparse(a), b=sparse(b), a_places=places[0], b_places=places[1])
    assert_cells_are(found, expected)
    assert_cells_are(transposed(found), expected.T)


def test_rescaling_keeps_what_is_above_the_cutoff_before_it(backend):
    entries, none = coo_matrix([0, 0, 1], [0, 1, 1], [1, 2, 3]), np.zeros(0, np.float32)
    values, rows, columns = (np.float32(each) for each in ([4, 1, 2], [1, 0.25], [3, 5]))
    kept = rescaled(entries=entries, values=values, rows=rows, columns=columns, cutoff=1)
    assert kept.tolist() == [(0, 0, 12), (1, 1, 2.5)]
    kept = rescaled(entries=entries, values=none, rows=none, columns=none, cutoff=1)
    assert kept.tolist() == entries.tolist()[1:]
