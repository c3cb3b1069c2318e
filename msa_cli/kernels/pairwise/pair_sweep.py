"""The recurrence for two sequences, swept by anti-diagonals with many pairs side by side.

Cell (i, j) has consumed i letters of A and j of B. It has three scores, by the step that entered
it: `both` (diagonally), `down` (A only) and `right` (B only).

    both[i, j]  = best[i-1, j-1] + matrix[a[i], b[j]]
    down[i, j]  = max(down[i-1, j] - extend,  max(both, right)[i-1, j] - open)
    right[i, j] = max(right[i, j-1] - extend, max(both, down)[i, j-1] - open)
    best[i, j]  = max(both, down, right)[i, j], and at least 0 in local mode

A gap never opens straight after one of its own kind, so `open` may be less than `extend`.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8
from msa_cli.model.arrays import NDArray

Scores = NDArray[np.signedinteger[Any]]
"""These integers are as wide as the pair needs. The last axis has a lane for each pair."""

START = 3
"""This stands in place of a step where a local path begins."""
START_BIT = 1 << 6
_PADDING = 64


def score_bits(height: int, width: int, matrix: I32, gaps: I64) -> int:
    """The narrowest integers that hold every value in a table padded to whole vectors."""
    gap_open, extend = int(gaps[::2].max()), int(gaps[1::2].max())
    highest = min(height, width + _PADDING) * int(matrix.max())
    lowest = (height + width + _PADDING) * extend + 5 * gap_open - min(0, int(matrix.min()))
    return next(bits for bits in (16, 32, 64) if max(highest, lowest) < 1 << (bits - 1))


def border_scores(lengths: I64, gaps: I64, local: bool) -> I64:
    """Return the scores of the cells at these distances along the table's first row or column."""
    return np.where(local | (lengths == 0), 0, -gaps[2] - (lengths - 1) * gaps[3])


class Edge(NamedTuple):
    """The top or left edge of a table, indexed by position (0 is the corner) and lane."""

    best: Scores
    gap: Scores
    """The score of a gap that leaves the cell at right angles to the edge."""
    open: Scores
    extend: Scores
    """`open` and `extend` are the penalties of those gaps."""

    @classmethod
    def of_edge(cls, edge: I64, ends: bool, gaps: I64, bits: int) -> "Edge":
        """Make one lane from the rows `best` and `gap`. If the edge `ends` a sequence, its last
        position has the penalties of end gaps."""
        places = np.arange(edge.shape[1])[:, None]
        best, gap = edge.astype(f"int{bits}")[:, :, None]
        return cls(best, gap, *_penalties(ends & (places == len(places) - 1), gaps, bits))

    @classmethod
    def of_border(cls, lengths: I64, gaps: I64, local: bool, bits: int) -> "Edge":
        """The first row or column of whole tables, padded to the longest."""
        places = np.arange(lengths.max() + 1)[:, None]
        gap_open, extend = _penalties(places == lengths, gaps, bits)
        best = border_scores(places, gaps, local).astype(gap_open.dtype).repeat(len(lengths), 1)
        return cls(best, best - gap_open, gap_open, extend)


def _penalties(at_end: NDArray[np.bool_], gaps: I64, bits: int) -> tuple[Scores, Scores]:
    costs = gaps.astype(f"int{bits}")
    return costs[2 * at_end], costs[2 * at_end + 1]


class Diagonal(NamedTuple):
    """The cells with i + j == number, by rising i. The arrays last until the next diagonal."""

    number: int
    rows: slice
    both: Scores
    down: Scores
    right: Scores
    best: Scores

    @property
    def cells(self) -> tuple[I64, I64]:
        rows = np.arange(self.rows.start, self.rows.stop)
        return rows, self.number - rows


Substitutions = Callable[[slice, slice], Scores]
"""The scores of a slice of A against an equally long slice of B reversed."""


def sweep(substitutions: Substitutions, top: Edge, left: Edge, local: bool) -> Iterator[Diagonal]:
    """Yield each anti-diagonal. At the end, `top.gap` and `left.gap` are those of the far edges."""
    height, width = len(left.best) - 1, len(top.best) - 1
    if not height or not width:
        return
    # With the columns reversed, a diagonal is a plain slice of everything.
    downs, down_open, down_extend = (side[:0:-1].copy() for side in (top.gap, top.open, top.extend))
    # The best score on each line of constant j - i, which is all that `both` needs. Alternate
    # lines belong to alternate anti-diagonals, so they are kept apart.
    corners = np.concatenate([top.best[::-1], left.best[1:]])
    lines = corners[::2].copy(), corners[1::2].copy()
    scratch = np.zeros((3, min(height, width), top.best.shape[1]), top.best.dtype)
    for number in range(2, height + width + 1):
        checkpoint()
        first, stop = max(1, number - width), min(height, number - 1) + 1
        count, shift = stop - first, width - number
        rows, columns = slice(first, stop), slice(first + shift, stop + shift)
        line, parity = divmod(2 * first + shift, 2)
        best, down, right = lines[parity][line : line + count], downs[columns], left.gap[rows]
        not_right, not_down, zeros = scratch[:, :count]

        both = substitutions(slice(first - 1, stop - 1), columns)
        both += best
        np.maximum(both, down, out=not_right)
        np.maximum(both, right, out=not_down)
        np.maximum(not_right, right, out=best)
        if local:
            np.maximum(best, zeros, out=best)
        yield Diagonal(number, rows, both, down, right, best)
        down -= down_extend[columns]
        not_down -= down_open[columns]
        np.maximum(down, not_down, out=down)
        right -= left.extend[rows]
        not_right -= left.open[rows]
        np.maximum(right, not_right, out=right)
    top.gap[1:] = downs[::-1]


def paired_letters(a: U8, b: U8, matrix: I32, bits: int) -> Substitutions:
    """Score each lane of `a` against the same lane of `b`. Both are by position and lane."""
    scores = matrix.astype(f"int{bits}").ravel()
    row_starts, backwards = a.astype(np.intp) * len(matrix), b[::-1].astype(np.intp)
    return lambda rows, columns: scores.take(row_starts[rows] + backwards[columns])


def choices_of(cells: Diagonal, top: Edge, left: Edge, local: bool) -> U8:
    """Return each cell's trace: for each step that may leave it, two bits for the entering one."""
    rows, columns = cells.cells
    both, down, right = cells.both, cells.down, cells.right
    down_open, right_open = top.open[columns], left.open[rows]
    choices = (
        _choose(both, down, right, BOTH)
        | _choose(both - down_open, down - top.extend[columns], right - down_open, A_ONLY)
        | _choose(both - right_open, down - right_open, right - left.extend[rows], B_ONLY)
    )
    if local:
        choices |= (cells.best <= 0) * np.uint8(START_BIT)
    return choices


def _choose(both: Scores, down: Scores, right: Scores, leaving: int) -> U8:
    """Encode the first largest score: 0 for `both`, 1 for `down`, and 2 or 3 for `right`."""
    low, high = np.uint8(1 << 2 * leaving), np.uint8(2 << 2 * leaving)
    return (down > both) * low | (right > np.maximum(both, down)) * high


def walk(trace: U8, row: int, column: int, step: int) -> tuple[U8, int, int, int]:
    """Follow choices back from a cell that `step` leaves, to an edge or a local start."""
    steps = []
    while row and column:
        choices = trace.item(row, column)
        if step == BOTH and choices & START_BIT:
            step = START
            break
        step = min(choices >> 2 * step & 3, B_ONLY)
        steps.append(step)
        row -= step != B_ONLY
        column -= step != A_ONLY
    return np.array(steps[::-1], np.uint8), row, column, step


class Peaks:
    """Finds where each lane's local alignment ends: its first highest `both`, row by row."""

    def __init__(self, heights: I64, widths: I64) -> None:
        self._heights, self._widths = heights, widths
        self._scores, self._columns = np.zeros((2, heights.max() + 1, len(heights)), np.int64)

    def add(self, cells: Diagonal) -> None:
        columns = cells.cells[1][:, None]
        higher = (cells.both > self._scores[cells.rows]) & (columns <= self._widths)
        np.copyto(self._scores[cells.rows], cells.both, where=higher)
        np.copyto(self._columns[cells.rows], columns, where=higher)

    def of_lane(self, lane: int) -> tuple[int, int, int]:
        """Return the peak's score, row and column, which are all 0 if nothing scores above 0."""
        row = int(self._scores[: self._heights[lane] + 1, lane].argmax())
        return int(self._scores[row, lane]), row, int(self._columns[row, lane])
