"""Long pairs in linear memory, by cutting the table into tiles (as in FastLSA).

A sweep keeps only the edges of a grid of tiles. The tiles that the path crosses are then computed
again from their edges, from the end back: with a trace if small, else as a finer grid. Every cell
gets the values it has in the whole table, so the path does not depend on the cuts.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypedDict, TypeVar

import numpy as np

from msa_cli.aligners.pairwise.scheme import Mode, Node, PairAlignment, Scheme, scheme_for
from msa_cli.kernels.backend import active_backend
from msa_cli.kernels.pairwise.pair import from_origin, sweep_tile, trace_tile
from msa_cli.kernels.pairwise.pair_sweep import START, Edge
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import BOTH, I64, U8, Advance, Encoded, Job, Scoring

R = TypeVar("R")

_MAX_CUTS = 12
"""Each side of a tile is cut into at most this many parts."""
_EDGE_BYTES = 16
# In C, the rows of a tile this wide stay in the cache. NumPy wants long diagonals instead.
_NATIVE_SIDE = 2048
_NUMPY_SIDE = 4096


class _Tile(TypedDict):
    a: U8
    b: U8
    top: I64
    left: I64
    ends_a: bool
    ends_b: bool


def by_tiles(
    work: Callable[["Tiler", U8, U8], R],
    first: Encoded,
    second: Encoded,
    pairs: I64,
    scoring: Scoring,
    mode: Mode,
    job: Job,
    advance: Advance,
) -> list[R]:
    """Run `Tiler.score` or `Tiler.align` on each pair. Threads take whole pairs while the budget
    allows, and otherwise share the tiles of one."""
    needed = _memory_needed(first.lengths[pairs[:, 0]].max(), second.lengths[pairs[:, 1]].max())
    job.require_memory(needed, "the longest pair", "raise --max-memory")
    at_once = min(job.threads, len(pairs), job.memory // needed)

    def run(number: int) -> R:
        a, b = first[pairs[number, 0]], second[pairs[number, 1]]
        scheme = scheme_for(scoring, mode, len(a), len(b))
        return work(Tiler(scheme, job.threads // at_once, advance), a, b)

    return parallel_map(run, range(len(pairs)), at_once)


def _memory_needed(height: int, width: int) -> int:
    """Return the bytes for the edges of the grids at all levels, and for one trace."""
    side = _side()
    cuts = min(_MAX_CUTS, max(height, width) // side + 1)
    edges = (cuts + 4) * _EDGE_BYTES * (height + width)
    return int(edges + min(height, side) * min(width, side))


def _side() -> int:
    return _NUMPY_SIDE if active_backend() == "numpy" else _NATIVE_SIDE


@dataclass(frozen=True)
class Tiler:
    scheme: Scheme
    threads: int = 1
    advance: Advance = lambda cells: None
    side: int = 0
    """A tile with no side longer than this is not cut again. 0 chooses what suits the back end."""

    def score(self, a: U8, b: U8) -> int:
        return _Grid(self._whole(a, b), self).last_cell()[0]

    def align(self, a: U8, b: U8) -> PairAlignment:
        grid = _Grid(self._whole(a, b), self)
        score, row, column = grid.last_cell()
        path, start = grid.trace(Node(row, column, BOTH))
        if self.scheme["local"]:
            return PairAlignment(score, path, start.row, start.column)
        return PairAlignment(score, from_origin(path, start.row, start.column))

    def cuts(self, length: int, longer: int) -> list[int]:
        """Where to cut one side of a tile so that the parts are about square."""
        parts = -(-length // max(self.side or _side(), -(-longer // _MAX_CUTS)))
        return [length * part // parts for part in range(parts + 1)]

    def _whole(self, a: U8, b: U8) -> _Tile:
        top, left = self._border(len(b)), self._border(len(a))
        return _Tile(a=a, b=b, top=top, left=left, ends_a=True, ends_b=True)

    def _border(self, length: int) -> I64:
        side = Edge.of_border(np.array([length]), self.scheme["gaps"], self.scheme["local"], 64)
        return np.stack([side.best[:, 0], side.gap[:, 0]])


class _Grid:
    """A tile that has been swept, with the top and left edges of each of its parts."""

    def __init__(self, whole: _Tile, tiler: Tiler) -> None:
        self._whole, self._tiler = whole, tiler
        height, width = len(whole["a"]), len(whole["b"])
        self._rows, self._columns = (tiler.cuts(n, max(height, width)) for n in (height, width))
        down, across = range(len(self._rows) - 1), range(len(self._columns) - 1)
        self._tops = {(0, j): whole["top"][:, self._columns[j] :] for j in across}
        self._lefts = {(i, 0): whole["left"][:, self._rows[i] :] for i in down}
        self._peaks: list[tuple[int, int, int]] = []
        for number in range(len(down) + len(across) - 1):
            front = [(i, number - i) for i in down if number - i in across]
            parallel_map(self._sweep, front, tiler.threads)

    def last_cell(self) -> tuple[int, int, int]:
        """The score, row and column at which the best path ends."""
        if self._tiler.scheme["local"]:
            return min(self._peaks, key=lambda peak: (-peak[0], *peak[1:]))
        bottom = self._tops[len(self._rows) - 1, len(self._columns) - 2]
        return int(bottom[0, -1]), self._rows[-1], self._columns[-1]

    def trace(self, at: Node) -> tuple[U8, Node]:
        """The path back from a cell to an edge or a local start, and where it begins."""
        paths = [np.zeros(0, np.uint8)]
        while at.row and at.column and at.step != START:
            i, j = bisect_left(self._rows, at.row) - 1, bisect_left(self._columns, at.column) - 1
            path_part, start = self._trace_part(self._up_to(i, j, at.row, at.column), at.step)
            paths.append(path_part)
            at = Node(self._rows[i] + start.row, self._columns[j] + start.column, start.step)
        return np.concatenate(paths[::-1]), at

    def _trace_part(self, part: _Tile, step: int) -> tuple[U8, Node]:
        height, width = len(part["a"]), len(part["b"])
        if max(height, width) > (self._tiler.side or _side()):
            finer = _Grid(part, replace(self._tiler, advance=lambda cells: None))
            return finer.trace(Node(height, width, step))
        path, row, column, step = trace_tile(step=step, **part, **self._tiler.scheme)
        return path, Node(row, column, step)

    def _up_to(self, i: int, j: int, row: int, column: int) -> _Tile:
        whole, first_row, first_column = self._whole, self._rows[i], self._columns[j]
        return _Tile(
            a=whole["a"][first_row:row],
            b=whole["b"][first_column:column],
            top=np.ascontiguousarray(self._tops[i, j][:, : column - first_column + 1]),
            left=np.ascontiguousarray(self._lefts[i, j][:, : row - first_row + 1]),
            ends_a=whole["ends_a"] and row == len(whole["a"]),
            ends_b=whole["ends_b"] and column == len(whole["b"]),
        )

    def _sweep(self, place: tuple[int, int]) -> None:
        i, j = place
        part = self._up_to(i, j, self._rows[i + 1], self._columns[j + 1])
        bottom, right, score, row, column = sweep_tile(**part, **self._tiler.scheme)
        self._tops[i + 1, j], self._lefts[i, j + 1] = bottom, right
        self._peaks.append((score, self._rows[i] + row, self._columns[j] + column))
        self._tiler.advance(len(part["a"]) * len(part["b"]))
