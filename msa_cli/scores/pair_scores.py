"""The score of every pair of rows of an alignment, a band of rows at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from msa_cli.model.alignment import GAP_CODE
from msa_cli.model.arrays import I64, U8, Bools, offsets_of
from msa_cli.model.scoring import Scoring
from msa_cli.scores.cells import CellScores

_BAND_ROWS = 256
_BAND_PAIRS = 1 << 22
_CACHED_CELLS = 1 << 17
_FEW_ROWS = 64


def pair_scores(codes: U8, scoring: Scoring) -> Iterator[I64]:
    """For each row in turn, its scores against the rows after it. They sum to `sum_of_pairs`."""
    rows, width = codes.shape
    cells = CellScores.of(scoring)
    states = cells.states(codes)
    # Speed goes with the bytes moved, so sums use the narrowest integers that hold them.
    table = cells.table.astype(np.min_scalar_type(-1 - width * cells.largest))
    gaps = _Gaps(codes == GAP_CODE, cells)
    step = max(1, min(_BAND_ROWS, _BAND_PAIRS // rows))
    for start in range(0, rows, step):
        band, rest = slice(start, start + step), slice(start, rows)
        scores = _cell_sums(states[band], states[rest], table)
        if cells.inner_opening or cells.end_opening:
            scores -= gaps.opening_costs(band, rest)
            scores -= gaps.opening_costs(rest, band).T
        for row, against_rest in enumerate(scores):
            yield against_rest[row + 1 :]


def _cell_sums(upper: U8, lower: U8, table: NDArray[Any]) -> I64:
    """The sum over columns of table[upper cell, lower cell], as upper rows by lower rows."""
    if len(lower) <= _FEW_ROWS:
        # Few rows may be very long, so this way has no loop over columns.
        return np.array([table[row, lower].sum(axis=1) for row in upper], np.int64)
    sums = np.zeros((len(lower), len(upper)), table.dtype)
    step = max(1, _CACHED_CELLS // len(upper))
    for upper_column, lower_column in zip(upper.T, lower.T, strict=True):
        against_state = np.ascontiguousarray(table[upper_column].T)
        for start in range(0, len(lower), step):
            sums[start : start + step] += against_state.take(lower_column[start : start + step], 0)
    return sums.T.astype(np.int64, order="C")


class _Gaps:
    """The runs of gaps in each row. A run opens against every row with a residue inside it."""

    def __init__(self, is_gap: Bools, cells: CellScores) -> None:
        self._cells = cells
        self._width = width = is_gap.shape[1]
        place = np.min_scalar_type(width)
        rows, edges = np.nonzero(np.diff(is_gap, axis=1, prepend=False, append=False))
        self._starts, self._stops = edges[::2].astype(place), edges[1::2].astype(place)
        self._offsets = offsets_of(np.bincount(rows[::2], minlength=len(is_gap)))
        # By column and row: the column of the row's next residue from there on, or the width.
        places = np.where(is_gap, place.type(width), np.arange(width, dtype=place))
        ahead = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
        self._next_residue = np.ascontiguousarray(ahead.T)

    def opening_costs(self, gapped: slice, others: slice) -> I64:
        """What the runs of each `gapped` row cost to open against each of the `others`."""
        next_residue = self._next_residue[:, others]
        rows = range(len(self._offsets) - 1)[gapped]
        costs = np.zeros((len(rows), next_residue.shape[1]), np.int64)
        for row, row_costs in zip(rows, costs, strict=True):
            runs = slice(self._offsets[row], self._offsets[row + 1])
            starts, stops = self._starts[runs], self._stops[runs]
            opens = next_residue[starts] < stops[:, None]
            row_costs += opens.view(np.uint8).sum(axis=0, dtype=starts.dtype)
            row_costs *= self._cells.inner_opening
            if end_extra := self._cells.end_opening - self._cells.inner_opening:
                row_costs += opens[(starts == 0) | (stops == self._width)].sum(axis=0) * end_extra
        return costs
