"""The score of every pair of rows of an alignment, a band of rows at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from msa_cli.model import GAP_CODE, I64, U8, Bools, Scoring
from msa_cli.model.arrays import CACHED_CELLS, NDArray, offsets_of
from msa_cli.scores.cell_scores import CellScores, GapModel

_BAND_ROWS = 256
_BAND_PAIRS = 1 << 22
_FEW_ROWS = 64
"""Up to this many rows are summed row by row, and more are summed column by column."""

_Openings = Callable[[NDArray[Any], NDArray[Any], slice], NDArray[Any]]
"""Counts how often each run of gaps, given by start and stop, opens against each of some rows."""


def pair_scores(
    codes: U8, scoring: Scoring, gap_model: GapModel = "natural", weights: I64 | None = None
) -> Iterator[I64]:
    """Yield each row's scores against the rows after it. They add up to the sum of pairs."""
    rows, width = codes.shape
    cells = CellScores.of(scoring)
    states = cells.states(codes)
    # Speed depends on the bytes moved, so sums use the narrowest integers that hold them.
    table = cells.table.astype(np.min_scalar_type(-1 - width * cells.largest))
    gaps = _Gaps(codes == GAP_CODE, cells, gap_model)
    if weights is not None and int(weights.max()) ** 2 * width * cells.largest >= 1 << 63:
        weights = weights.astype(object)
    step = max(1, min(_BAND_ROWS, _BAND_PAIRS // rows))
    for start in range(0, rows, step):
        band, rest = slice(start, start + step), slice(start, rows)
        scores = _cell_sums(states[band], states[rest], table)
        if cells.inner_opening or cells.end_opening:
            scores -= gaps.opening_costs(band, rest)
            scores -= gaps.opening_costs(rest, band).T
        for row, against_rest in enumerate(scores, start):
            later = against_rest[row - start + 1 :]
            yield later if weights is None else later * weights[row + 1 :] * weights[row]


def _cell_sums(upper: U8, lower: U8, table: NDArray[Any]) -> I64:
    """The sum over columns of table[upper cell, lower cell], as upper rows by lower rows."""
    if len(lower) <= _FEW_ROWS:
        # Few rows may be very long, so this way has no loop over columns.
        return np.array([table[row, lower].sum(axis=1) for row in upper], np.int64)
    sums = np.zeros((len(lower), len(upper)), table.dtype)
    step = max(1, CACHED_CELLS // len(upper))
    for upper_column, lower_column in zip(upper.T, lower.T, strict=True):
        against_state = np.ascontiguousarray(table[upper_column].T)
        for start in range(0, len(lower), step):
            sums[start : start + step] += against_state.take(lower_column[start : start + step], 0)
    return sums.T.astype(np.int64, order="C")


def _natural_openings(is_gap: Bools) -> _Openings:
    """A run opens once against every row with a residue inside it."""
    width = is_gap.shape[1]
    place = np.min_scalar_type(width)
    # For each column and row, find the row's next residue from there on, or else the width.
    places = np.where(is_gap, place.type(width), np.arange(width, dtype=place))
    ahead = np.minimum.accumulate(places[:, ::-1], axis=1)[:, ::-1]
    next_residue = np.ascontiguousarray(ahead.T)
    return lambda starts, stops, rows: (next_residue[starts, rows] < stops[:, None]).view(np.uint8)


def _quasi_natural_openings(is_gap: Bools) -> _Openings:
    """A run opens once for each stretch of the other row's residues that it overlaps."""
    filled = np.ascontiguousarray(~is_gap.T)
    begins = filled & np.diff(filled, axis=0, prepend=False)
    # For each column and row, count the stretches begun up to there, and those that ended earlier.
    begun = np.cumsum(begins, axis=0, dtype=np.min_scalar_type(len(filled)))
    ended = begun - filled
    return lambda starts, stops, rows: begun[stops - 1, rows] - ended[starts, rows]


class _Gaps:
    """The runs of gaps in each row."""

    def __init__(self, is_gap: Bools, cells: CellScores, gap_model: GapModel) -> None:
        self._cells = cells
        self._width = width = is_gap.shape[1]
        place = np.min_scalar_type(width)
        rows, edges = np.nonzero(np.diff(is_gap, axis=1, prepend=False, append=False))
        self._starts, self._stops = edges[::2].astype(place), edges[1::2].astype(place)
        self._offsets = offsets_of(np.bincount(rows[::2], minlength=len(is_gap)))
        openings_in = _natural_openings if gap_model == "natural" else _quasi_natural_openings
        self._openings = openings_in(is_gap)

    def opening_costs(self, gapped: slice, others: slice) -> I64:
        """What the runs of each `gapped` row cost to open against each of the `others`."""
        rows = range(len(self._offsets) - 1)
        costs = np.zeros((len(rows[gapped]), len(rows[others])), np.int64)
        for row, row_costs in zip(rows[gapped], costs, strict=True):
            runs = slice(self._offsets[row], self._offsets[row + 1])
            starts, stops = self._starts[runs], self._stops[runs]
            opens = self._openings(starts, stops, others)
            row_costs += opens.sum(axis=0, dtype=starts.dtype)
            row_costs *= self._cells.inner_opening
            if end_extra := self._cells.end_opening - self._cells.inner_opening:
                at_ends = opens[(starts == 0) | (stops == self._width)]
                row_costs += at_ends.sum(axis=0, dtype=np.int64) * end_extra
        return costs
