"""The natural sum-of-pairs score, from counts in each column: no pair of rows is ever visited."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from msa_cli.model.arrays import I32, I64, U8
from msa_cli.model.job import Advance
from msa_cli.model.scoring import Scoring
from msa_cli.scores.cells import CellScores

_BLOCK_CELLS = 1 << 18
_RESIDUE, _INNER_GAP, _END_GAP = 0, 1, 2


def sum_of_pairs(codes: U8, scoring: Scoring) -> int:
    """The sum over pairs of rows of the pair's score once its gap-gap columns are dropped.

    `codes` is rows by columns, with GAP_CODE. The result is exact, in `scoring`'s scaled units.
    """
    return sum(column_scores(codes, scoring))


def column_scores(
    codes: U8, scoring: Scoring, advance: Advance = lambda columns: None
) -> list[int]:
    """Each column's part of the score. A pair's gap pays its opening in its first column."""
    rows, width = codes.shape
    if rows < 2:
        return [0] * width
    cells = CellScores.of(scoring)
    states = cells.states(codes)
    # Python's own integers take over where 64 bits might not do.
    exact = np.int64 if rows * rows * cells.largest < 1 << 62 else object
    table = cells.table.astype(exact)
    latest = np.zeros(rows, np.int32)
    scores: list[int] = []
    step = max(1, _BLOCK_CELLS // max(rows, len(table)))
    for start in range(0, width, step):
        columns = np.ascontiguousarray(states[:, start : start + step].T)
        block = _cell_sums(columns, table)
        if cells.inner_opening or cells.end_opening:
            inner, end, latest = _openings(columns, cells, start, latest)
            block -= inner.astype(exact) * cells.inner_opening
            block -= end.astype(exact) * cells.end_opening
        scores += block.tolist()
        advance(len(block))
    return scores


def _cell_sums(columns: U8, table: NDArray[Any]) -> NDArray[Any]:
    """For each column, the sum of table[upper cell, lower cell] over its pairs of cells."""
    present = np.flatnonzero(np.bincount(columns.ravel()))
    if (table != table.T).any():
        sums = np.zeros(len(columns), table.dtype)
        for state in present:
            above = np.cumsum(columns[:, :-1] == state, axis=1)
            sums += (above * table[state][columns[:, 1:]]).sum(axis=1)
        return sums
    bins = columns + np.arange(len(columns))[:, None] * len(table)
    counts = np.bincount(bins.ravel(), minlength=len(columns) * len(table))
    counts = counts.reshape(len(columns), len(table))[:, present]
    table = table[np.ix_(present, present)]
    return np.asarray(((counts @ table - table.diagonal()) * counts).sum(axis=1) // 2)


def _openings(columns: U8, cells: CellScores, start: int, latest: I32) -> tuple[I64, I64, I32]:
    """How many pairs open an inner gap, and an end gap, in each of the columns from `start` on.

    A gap opens against a residue unless that residue's row has had another since the gap began.
    So, with a column's cells sorted by the place of the previous residue in their row, each gap
    opens against the residues that come before it.

    `latest` is the place (from 1; 0 for none) of each row's last residue so far, and is returned
    brought up to date.
    """
    kinds = np.maximum(columns, cells.inner_gap - 1) - (cells.inner_gap - 1)
    places = np.arange(start + 1, start + len(columns) + 1, dtype=np.int32)
    previous = np.vstack([latest, (kinds == _RESIDUE) * places[:, None]])
    np.maximum.accumulate(previous, axis=0, out=previous)
    ordered = np.sort(previous[:-1] << 2 | kinds, axis=1) & 3
    residues_before = np.cumsum(ordered == _RESIDUE, axis=1)
    return (
        (residues_before * (ordered == _INNER_GAP)).sum(axis=1),
        (residues_before * (ordered == _END_GAP)).sum(axis=1),
        previous[-1],
    )
