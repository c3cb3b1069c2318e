"""Sparse matrices, as arrays of cells in order of row and then column."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.arrays import F32, I32, I64

CELL = np.dtype([("row", np.int32), ("column", np.int32), ("value", np.float32)])
Cells = NDArray[Any]
NO_CELLS: Cells = np.zeros(0, CELL)
_DENSE_CELLS = 1 << 22


def cells_of(rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> Cells:
    cells = np.empty(np.shape(rows), CELL)
    cells["row"], cells["column"], cells["value"] = rows, columns, values
    return cells


def in_row_order(cells: Cells) -> Cells:
    """Sorted, given that each row's cells already come in order."""
    return cells.take(np.argsort(cells["row"], kind="stable"))


def transposed(cells: Cells) -> Cells:
    return in_row_order(cells_of(cells["column"], cells["row"], cells["value"]))


def row_starts(cells: Cells, rows: int) -> I64:
    return np.searchsorted(cells["row"], np.arange(rows + 1))


def keys_of(rows: I32, columns: I32) -> I64:
    """One number for each place, in the same order."""
    return rows.astype(np.int64) << 32 | columns


@twinned
def multiply_masked(*, square: Cells, square_starts: I64, cells: Cells, width: int) -> F32:
    """The product `square @ cells`, at the places of `cells` alone."""
    dense = np.zeros((len(square_starts) - 1, width), np.float32)
    dense[cells["row"], cells["column"]] = cells["value"]
    starts, stops = square_starts[cells["row"]], square_starts[cells["row"] + 1]
    products = np.zeros(len(cells), np.float32)
    for step in range(int((stops - starts).max(initial=0))):
        checkpoint()
        going = np.flatnonzero(starts + step < stops)
        terms = square.take(starts[going] + step)
        products[going] += terms["value"] * dense[terms["column"], cells["column"][going]]
    return products


@twinned
def add_cells(*, a: Cells, b: Cells, a_places: I32, b_places: I32) -> Cells:
    """The sum of two matrices, once each one's columns are moved to its rising `places`."""
    moved = [keys_of(a["row"], a_places[a["column"]]), keys_of(b["row"], b_places[b["column"]])]
    keys, inverse = np.unique(np.concatenate(moved), return_inverse=True)
    sums = np.bincount(inverse, np.concatenate([a["value"], b["value"]]), len(keys))
    return cells_of(keys >> 32, keys & 0xFFFFFFFF, sums)


@twinned
def multiply_columns(*, a: Cells, b: Cells, a_width: int, b_width: int, least: float) -> Cells:
    """The cells above `least` in the product `a.T @ b`."""
    starts = np.searchsorted(b["row"], a["row"], "left")
    counts = np.searchsorted(b["row"], a["row"], "right") - starts
    height = max(1, _DENSE_CELLS // b_width)
    found = [NO_CELLS]
    for top in range(0, a_width, height):
        checkpoint()
        chosen = np.flatnonzero(a["column"] // height == top // height)
        own = np.repeat(chosen, counts[chosen])
        other = starts[own] + np.arange(len(own)) - np.searchsorted(own, own)
        places = (a["column"][own] - top) * b_width + b["column"][other]
        sums = np.bincount(places, a["value"][own] * b["value"][other])
        kept = np.flatnonzero(sums > least)
        found.append(cells_of(top + kept // b_width, kept % b_width, sums[kept]))
    return np.concatenate(found)
