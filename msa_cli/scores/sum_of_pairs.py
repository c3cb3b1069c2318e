"""The sum-of-pairs score, from counts in each column: no pair of rows is ever visited."""

from typing import Any

import numpy as np

from msa_cli.model import I32, I64, U8, Advance, Bools, Scoring
from msa_cli.model.arrays import CACHED_CELLS, NDArray
from msa_cli.scores.cell_scores import CellScores, GapModel

_RESIDUE = 0
_INNER_GAP = 1
_END_GAP = 2


def sum_of_pairs(codes: U8, scoring: Scoring) -> int:
    """The sum over pairs of rows of the pair's score once its gap-gap columns are dropped.

    `codes` is rows by columns, with GAP_CODE. The result is exact, in `scoring`'s scaled units.
    """
    return sum(column_scores(codes, scoring))


def column_scores(
    codes: U8,
    scoring: Scoring,
    advance: Advance = lambda columns: None,
    gap_model: GapModel = "natural",
    weights: I64 | None = None,
) -> list[int]:
    """Each column's part of the score. A pair's gap pays its opening in its first column.

    With `weights`, a pair counts as many times as the product of its two rows' weights.
    """
    rows, width = codes.shape
    if rows < 2:
        return [0] * width
    cells = CellScores.of(scoring)
    states = cells.states(codes)
    total_weight = rows if weights is None else int(weights.sum())
    # Python's own integers take over where 64 bits might not do.
    exact = np.int64 if total_weight**2 * cells.largest < 1 << 62 else object
    table = cells.table.astype(exact)
    count_openings = _natural_openings if gap_model == "natural" else _quasi_natural_openings
    latest = np.zeros(rows, np.int32)
    scores: list[int] = []
    step = max(1, CACHED_CELLS // max(rows, len(table)))
    for start in range(0, width, step):
        columns = np.ascontiguousarray(states[:, start : start + step].T)
        block = _cell_sums(columns, table, weights)
        if cells.inner_opening or cells.end_opening:
            kinds = np.maximum(columns, cells.inner_gap - 1) - (cells.inner_gap - 1)
            places = np.arange(start + 1, start + len(columns) + 1, dtype=np.int32)
            # The place (from 1; 0 for none) of each row's last residue before each column.
            previous = np.vstack([latest, (kinds == _RESIDUE) * places[:, None]])
            np.maximum.accumulate(previous, axis=0, out=previous)
            inner, end = count_openings(kinds, previous[:-1], places, weights)
            block -= inner.astype(exact) * cells.inner_opening
            block -= end.astype(exact) * cells.end_opening
            latest = previous[-1]
        scores += block.tolist()
        advance(len(block))
    return scores


def _weighed(values: NDArray[Any], weights: I64 | None) -> NDArray[Any]:
    return values if weights is None else values * weights


def _cell_sums(columns: U8, table: NDArray[Any], weights: I64 | None) -> NDArray[Any]:
    """Sum `table[upper cell, lower cell]` over the pairs of cells in each column."""
    present = np.flatnonzero(np.bincount(columns.ravel()))
    if (table != table.T).any():
        sums = np.zeros(len(columns), table.dtype)
        for state in present:
            above = np.cumsum(_weighed(columns == state, weights)[:, :-1], axis=1)
            sums += (above * _weighed(table[state][columns], weights)[:, 1:]).sum(axis=1)
        return sums
    bins = (columns + np.arange(len(columns))[:, None] * len(table)).ravel()

    def tally(values: I64 | None) -> I64:
        """Count the cells of each column in each state, or sum their rows' `values`."""
        totals = np.zeros(len(columns) * len(table), np.int64)
        if values is None:
            totals += np.bincount(bins, minlength=len(totals))
        else:
            np.add.at(totals, bins, np.tile(values, len(columns)))
        return totals.reshape(len(columns), len(table))[:, present]

    counts = tally(weights)
    with_itself = counts if weights is None else tally(weights * weights)
    table = table[np.ix_(present, present)]
    return np.asarray(((counts @ table * counts).sum(axis=1) - with_itself @ table.diagonal()) // 2)


def _natural_openings(kinds: U8, previous: I32, places: I32, weights: I64 | None) -> list[I64]:
    """How many pairs open an inner gap, and an end gap, in each column.

    A gap opens against a residue unless that residue's row has had another since the gap began.
    So, with a column's cells sorted by the place of the previous residue in their row, each gap
    opens against the residues that come before it.
    """
    keys = previous << 2 | kinds
    if weights is not None:
        weights = weights[np.argsort(keys, axis=1)]
    ordered = np.sort(keys, axis=1) & 3
    residues_before = np.cumsum(_weighed(ordered == _RESIDUE, weights), axis=1)
    return [
        (residues_before * _weighed(ordered == kind, weights)).sum(axis=1)
        for kind in (_INNER_GAP, _END_GAP)
    ]


def _quasi_natural_openings(
    kinds: U8, previous: I32, places: I32, weights: I64 | None
) -> list[I64]:
    """Count openings as `_natural_openings` does, but for quasi-natural gaps. A gap opens against a
    residue unless the same two rows had a gap and a residue in the previous column."""

    def count(chosen: Bools) -> I64:
        return np.asarray(_weighed(chosen, weights).sum(axis=1))

    # Before the first column every row counts as having a residue, so no gap goes on from there.
    after_residue = previous == places[:, None] - 1
    residues = kinds == _RESIDUE
    return [
        count(residues) * count(gaps)
        - count(residues & after_residue) * count(gaps & ~after_residue)
        for gaps in (kinds == _INNER_GAP, kinds == _END_GAP)
    ]
