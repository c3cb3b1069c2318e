"""Kernels that align pairs of sequences. pair_sweep.py has the recurrence.

All take `matrix` (rows are letters of A), `gaps` (open, extend, end open, end extend; in local
mode the end ones must equal the inner), `local`, and `bits` from `score_bits`.

A tile is a rectangle of a table. Its edges are arrays of two rows, `Edge.best` and `Edge.gap`, and
`ends_a` and `ends_b` say whether it reaches the table's last row and last column.
"""

from collections.abc import Iterator

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.pairwise.pair_sweep import (
    Diagonal,
    Edge,
    Peaks,
    Scores,
    Substitutions,
    border_scores,
    choices_of,
    paired_letters,
    sweep,
    walk,
)
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8, Encoded
from msa_cli.model.arrays import CACHED_CELLS

TRACED_CELLS = 1 << 25
"""A batch of pairs has about this many cells, each with a byte of trace."""


@twinned
def score_grid(
    *, a_codes: U8, a_offsets: I64, b_codes: U8, b_offsets: I64,
    matrix: I32, gaps: I64, local: bool, bits: int,
) -> I64:  # fmt: skip
    """Score each sequence of A (rows) with each of B; fastest if B's lengths are similar."""
    a, b = Encoded(a_codes, a_offsets), Encoded(b_codes, b_offsets)
    scores = np.zeros((len(a), len(b)), np.int64)
    # The last letter pads the shorter sequences, and scores 0.
    padded = np.pad(matrix, (0, 1)).astype(f"int{bits}")
    profile = np.ascontiguousarray(padded[:, _side_by_side(b, len(matrix))[::-1]])
    step = max(1, CACHED_CELLS // max(1, profile[0].size))
    for first in range(0, len(a), step):
        group = a.take(range(first, min(first + step, len(a))))
        heights, widths = group.lengths.repeat(len(b)), np.tile(b.lengths, len(group))
        top, left = (Edge.of_border(sizes, gaps, local, bits) for sizes in (widths, heights))
        letters = _profiled_letters(_side_by_side(group, len(matrix)), profile)
        diagonals = sweep(letters, top, left, local)
        if local:
            found = _highest_scores(diagonals, left)
        else:
            corners = _Corners(heights, widths, gaps)
            for cells in diagonals:
                corners.add(cells)
            found = corners.scores
        scores[first : first + step] = found.reshape(len(group), len(b))
    return scores


@twinned
def trace_pairs(
    *, a_codes: U8, a_offsets: I64, b_codes: U8, b_offsets: I64,
    matrix: I32, gaps: I64, local: bool, bits: int,
) -> tuple[I64, U8]:  # fmt: skip
    """Align the k-th sequence of A with the k-th of B. Returns a row for each pair (score, start
    in A, start in B, length of the path), and the paths end to end."""
    a, b = Encoded(a_codes, a_offsets), Encoded(b_codes, b_offsets)
    summaries, paths = [], []
    step = max(1, TRACED_CELLS // int((a.lengths.max() + 1) * (b.lengths.max() + 1)))
    for first in range(0, len(a), step):
        pairs = range(first, min(first + step, len(a)))
        for *found, path in _trace_lanes(a.take(pairs), b.take(pairs), matrix, gaps, local, bits):
            summaries.append([*found, len(path)])
            paths.append(path)
    return np.array(summaries, np.int64), np.concatenate(paths)


@twinned
def sweep_tile(
    *, a: U8, b: U8, top: I64, left: I64, ends_a: bool, ends_b: bool,
    matrix: I32, gaps: I64, local: bool, bits: int,
) -> tuple[I64, I64, int, int, int]:  # fmt: skip
    """Return a tile's bottom and right edges, then the score, row and column of its local peak."""
    above, beside = Edge.of_edge(top, ends_b, gaps, bits), Edge.of_edge(left, ends_a, gaps, bits)
    bottom, right = np.zeros_like(top), np.zeros_like(left)
    bottom[0, 0], right[0, 0] = left[0, -1], top[0, -1]
    peaks = Peaks(np.array([len(a)]), np.array([len(b)]))
    for cells in sweep(paired_letters(a[:, None], b[:, None], matrix, bits), above, beside, local):
        if cells.number > len(a):
            bottom[0, cells.number - len(a)] = cells.best[-1, 0]
        if cells.number > len(b):
            right[0, cells.number - len(b)] = cells.best[0, 0]
        if local:
            peaks.add(cells)
    bottom[1, 1:], right[1, 1:] = above.gap[1:, 0], beside.gap[1:, 0]
    return bottom, right, *peaks.of_lane(0)


@twinned
def trace_tile(
    *, a: U8, b: U8, top: I64, left: I64, ends_a: bool, ends_b: bool, step: int,
    matrix: I32, gaps: I64, local: bool, bits: int,
) -> tuple[U8, int, int, int]:  # fmt: skip
    """Trace back through a tile the path that leaves its last cell by `step`. Returns the steps,
    the row and column where they begin, and the first step or START."""
    above, beside = Edge.of_edge(top, ends_b, gaps, bits), Edge.of_edge(left, ends_a, gaps, bits)
    trace = np.empty((len(a) + 1, len(b) + 1), np.uint8)
    for cells in sweep(paired_letters(a[:, None], b[:, None], matrix, bits), above, beside, local):
        trace[cells.cells] = choices_of(cells, above, beside, local)[:, 0]
    return walk(trace, len(a), len(b), step)


def _side_by_side(sequences: Encoded, padding: int) -> U8:
    """Lay the codes out by position and lane, with a padded sequence in each lane."""
    present = np.arange(sequences.lengths.max(initial=0)) < sequences.lengths[:, None]
    codes = np.full(present.shape, padding, np.uint8)
    codes[present] = sequences.codes[sequences.offsets[0] : sequences.offsets[-1]]
    return np.ascontiguousarray(codes.T)


def _profiled_letters(a: U8, profile: Scores) -> Substitutions:
    """Score each lane of `a` against every lane of a profile of letters, columns and lanes."""
    _, width, lanes = profile.shape
    runs = profile.reshape(len(profile) * width, lanes)
    run_starts, places = a.astype(np.intp) * width, np.arange(width)[:, None]
    return lambda rows, columns: runs.take(run_starts[rows] + places[columns], axis=0).reshape(
        -1, a.shape[1] * lanes
    )


def _highest_scores(diagonals: Iterator[Diagonal], left: Edge) -> Scores:
    by_row = np.zeros_like(left.best)
    for cells in diagonals:
        np.maximum(by_row[cells.rows], cells.both, out=by_row[cells.rows])
    return np.asarray(by_row.max(axis=0))


class _Corners:
    """Picks up each lane's global score as the sweep passes its last cell."""

    def __init__(self, heights: I64, widths: I64, gaps: I64) -> None:
        self.scores = border_scores(heights + widths, gaps, local=False)
        self._heights = heights
        self._numbers = np.where((heights > 0) & (widths > 0), heights + widths, 0)
        self._wanted = set(self._numbers.tolist())

    def add(self, cells: Diagonal) -> None:
        if cells.number in self._wanted:
            (lanes,) = (self._numbers == cells.number).nonzero()
            self.scores[lanes] = cells.best[self._heights[lanes] - cells.rows.start, lanes]


def _trace_lanes(
    a: Encoded, b: Encoded, matrix: I32, gaps: I64, local: bool, bits: int
) -> Iterator[tuple[int, int, int, U8]]:
    top, left = (Edge.of_border(side.lengths, gaps, local, bits) for side in (b, a))
    letters = paired_letters(_side_by_side(a, 0), _side_by_side(b, 0), matrix, bits)
    trace = np.empty((len(left.best), len(top.best), len(a)), np.uint8)
    ends = Peaks(a.lengths, b.lengths) if local else _Corners(a.lengths, b.lengths, gaps)
    for cells in sweep(letters, top, left, local):
        trace[cells.cells] = choices_of(cells, top, left, local)
        ends.add(cells)
    for lane in range(len(a)):
        if isinstance(ends, Peaks):
            score, row, column = ends.of_lane(lane)
            path, row, column, _ = walk(trace[:, :, lane], row, column, BOTH)
            yield score, row, column, path
        else:
            path, row, column, _ = walk(trace[:, :, lane], len(a[lane]), len(b[lane]), BOTH)
            yield int(ends.scores[lane]), 0, 0, from_origin(path, row, column)


def from_origin(path: U8, row: int, column: int) -> U8:
    """Extend a path that begins in the first row or column back to the corner."""
    return np.concatenate([np.repeat(np.array([A_ONLY, B_ONLY], np.uint8), [row, column]), path])
