"""Sparse matrices, as arrays of entries in order of row and then column."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from msa_cli.kernels.backend import BATCH_CELLS, twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F32, I32, I64
from msa_cli.model.arrays import ArrayLike, NDArray

ENTRY = np.dtype([("row", np.int32), ("column", np.int32), ("value", np.float32)])
Coo = NDArray[Any]
EMPTY: Coo = np.zeros(0, ENTRY)
UNCHANGED: F32 = np.zeros(0, np.float32)
"""Pass this to `rescaled` for values or factors that are to stay as they are."""


def coo_matrix(rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> Coo:
    entries = np.empty(np.shape(rows), ENTRY)
    entries["row"], entries["column"], entries["value"] = rows, columns, values
    return entries


def joined(parts: Sequence[Coo]) -> Coo:
    """Concatenate matrices. NumPy would copy them field by field, which is several times slower."""
    return np.asarray(np.concatenate([part.view(np.int32) for part in parts]).view(ENTRY))


def copied(entries: Coo) -> Coo:
    return joined([entries])


def in_row_order(entries: Coo) -> Coo:
    """Sort entries by row. Those of each row must already be in order of column."""
    return entries.take(np.argsort(entries["row"], kind="stable"))


def transposed(entries: Coo) -> Coo:
    columns = entries["column"]
    # NumPy sorts 16-bit keys by radix.
    keys = columns.astype(np.uint16) if columns.max(initial=0) < 1 << 16 else columns
    order = np.argsort(keys, kind="stable")
    return coo_matrix(columns, entries["row"], entries["value"]).take(order)


def row_starts(entries: Coo, rows: int) -> I64:
    return np.searchsorted(entries["row"], np.arange(rows + 1))


def keys_of(rows: I32, columns: I32) -> I64:
    """Pack each (row, column) into one integer that sorts in the same order."""
    return rows.astype(np.int64) << 32 | columns


@twinned
def multiply_masked(*, left: Coo, left_starts: I64, entries: Coo, width: int) -> F32:
    """Return the product `left @ entries`, but only in the cells where `entries` has an entry."""
    dense = np.zeros((len(left_starts) - 1, width), np.float32)
    dense[entries["row"], entries["column"]] = entries["value"]
    starts, stops = left_starts[entries["row"]], left_starts[entries["row"] + 1]
    products = np.zeros(len(entries), np.float32)
    for step in range(int((stops - starts).max(initial=0))):
        checkpoint()
        going = np.flatnonzero(starts + step < stops)
        terms = left.take(starts[going] + step)
        products[going] += terms["value"] * dense[terms["column"], entries["column"][going]]
    return products


@twinned
def rescaled(*, entries: Coo, values: F32, rows: F32, columns: F32, cutoff: float) -> Coo:
    """The entries whose new `values` are above `cutoff`, times the factors of their row and their
    column. An empty array stands for the entries' own values, or for factors of 1."""
    own = values if len(values) else entries["value"]
    kept = coo_matrix(entries["row"], entries["column"], own).compress(own > np.float32(cutoff))
    for factors, field in (rows, "row"), (columns, "column"):
        if len(factors):
            kept["value"] *= factors.take(kept[field])
    return kept


@twinned
def add_sparse(*, a: Coo, b: Coo, a_places: I32, b_places: I32) -> Coo:
    """Add two matrices, after renumbering each one's columns by its increasing `places`."""
    moved = [keys_of(a["row"], a_places[a["column"]]), keys_of(b["row"], b_places[b["column"]])]
    keys, inverse = np.unique(np.concatenate(moved), return_inverse=True)
    sums = np.bincount(inverse, np.concatenate([a["value"], b["value"]]), len(keys))
    return coo_matrix(keys >> 32, keys & 0xFFFFFFFF, sums)


@twinned
def multiply_columns(*, a: Coo, b: Coo, a_width: int, b_width: int, cutoff: float) -> Coo:
    """The entries above `cutoff` in the product `a.T @ b`."""
    starts = np.searchsorted(b["row"], a["row"], "left")
    counts = np.searchsorted(b["row"], a["row"], "right") - starts
    height = max(1, BATCH_CELLS // b_width)
    found = [EMPTY]
    for top in range(0, a_width, height):
        checkpoint()
        chosen = np.flatnonzero(a["column"] // height == top // height)
        own = np.repeat(chosen, counts[chosen])
        other = starts[own] + np.arange(len(own)) - np.searchsorted(own, own)
        places = (a["column"][own] - top) * b_width + b["column"][other]
        sums = np.bincount(places, a["value"][own] * b["value"][other])
        kept = np.flatnonzero(sums > cutoff)
        found.append(coo_matrix(top + kept // b_width, kept % b_width, sums[kept]))
    return np.concatenate(found)
