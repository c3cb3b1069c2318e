"""The best alignments of three sequences with position-specific match scores, within a region.

A region is given by `spans`, as in `triple_regrets`: for each (i, j), its first cell, its first k,
and the number of cells. Here the cells are stored in order of (i, j), and come in whole BLOCKs of
k, which may run past the end of the third sequence.
"""

from typing import TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.exact.estimates import (
    LANES,
    MAX_REGRET,
    NEITHER,
    TRIPLE_MOVES,
    TRIPLE_PAIRS,
    TRIPLE_STATES,
    transitions,
)
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, BOTH, I32, I64, U8

BLOCK = 16
FARTHEST = 1 << 22
"""Partial alignments must score within plus or minus this. Unreachable cells score minus this."""

_UNREACHABLE = -(1 << 29)
_STATES = np.array(TRIPLE_STATES)
_Move = tuple[int, ...]


class Triple(TypedDict):
    ab: I32
    """The score of matching a's residue i with b's j, with one more row and column."""
    ac: I32
    bc: I32
    gaps: I32
    """(open, extend) for each site of a, then of b, then of c."""
    weights: I64
    """What the gaps of each pair are multiplied by."""
    spans: I32


def best_of(cell: U8) -> int:
    """Read the best score from the last three bytes of a row that `triple_suffixes` filled."""
    return int.from_bytes(cell[len(_STATES) :].tobytes(), "little", signed=True)


@twinned
def triple_suffixes(*, bits: int, table: U8, **triple: Unpack[Triple]) -> None:
    """Fill a row of `table` for each cell. Its last three bytes are the best score that can follow.
    The others say how far each state falls short of that, shifted right by `bits`."""
    ahead = _Cells(triple).best(+1).clip(-FARTHEST)
    most = ahead.max(axis=1, keepdims=True)
    table[:, LANES - 4 :] = (most << 8).astype("<i4").view(np.uint8)
    table[:, : len(_STATES)] = np.minimum((most - ahead) >> bits, MAX_REGRET)


@twinned
def triple_matches(*, through: I32, **triple: Unpack[Triple]) -> int:
    """Return the best score, and fill `through` with the best score of an alignment that has each
    match. The tables of ab, ac and bc are concatenated there."""
    cells = _Cells(triple)
    behind, ahead, every = cells.best(-1), cells.best(+1), np.arange(len(cells.places[0]))
    starts = np.cumsum([0, *(table.size for table in cells.matches)])
    through[:] = -FARTHEST
    for move in (1, 1, 1), (1, 1, 0), (1, 0, 1), (0, 1, 1):
        # Such a move leaves one state, read from either side, and pays for opening its gaps.
        onward, after = cells.onward(ahead, every, move, +1)
        scores = (behind[:, after[0]] + onward[:, 0]).clip(-FARTHEST).astype(np.int32)
        for start, table, (x, y) in zip(starts, cells.matches, TRIPLE_PAIRS, strict=False):
            if move[x] and move[y]:
                at = np.ravel_multi_index(tuple(cells.places[[x, y]]), table.shape, "clip")
                np.maximum.at(through, start + at, scores)
    return cells.at_start(ahead)


@twinned
def triple_regions(*, slacks: I64, regions: I32, **triple: Unpack[Triple]) -> int:
    """Return the best score. For each slack, fill `regions` with spans that hold every alignment
    within that much of the best. The spans' first cells are left for the caller to number."""
    cells = _Cells(triple)
    behind, ahead = cells.best(-1), cells.best(+1)
    through, best = behind[:, 0] + ahead.max(axis=1), cells.at_start(ahead)
    regions[:] = 0
    for slack, spans in zip(slacks, regions.reshape(len(slacks), -1, 3), strict=True):
        i, j, k = cells.places[:, through >= max(best - slack, -FARTHEST)]
        rows, blocks = i * triple["ab"].shape[1] + j, k // BLOCK * BLOCK
        spans[rows[::-1], 1] = blocks[::-1]
        spans[rows, 2] = blocks + BLOCK - spans[rows, 1]
    return best


class _Cells:
    def __init__(self, triple: Triple) -> None:
        self.matches, self._weights = (triple["ab"], triple["ac"], triple["bc"]), triple["weights"]
        self._ends = np.array([*triple["ab"].shape, triple["ac"].shape[1]]) - 1
        self._gaps = np.split(triple["gaps"], np.cumsum(self._ends + 1)[:2])
        spans = triple["spans"]
        owners = np.repeat(np.arange(spans[:, :, 2].size), spans[:, :, 2].ravel())
        i, j = np.divmod(owners, spans.shape[1])
        self.places = np.stack([i, j, spans[i, j, 1] + np.arange(len(i)) - spans[i, j, 0]])
        # An index of -1 finds the padding too.
        self._spans = np.pad(spans, ((0, 1), (0, 1), (0, 0)))

    def best(self, direction: int) -> I64:
        """Return each cell and state's best score to the end, or to the start if direction < 0."""
        origin = self._ends * (direction > 0)
        planes = np.abs(self.places - origin[:, None]).sum(axis=0)
        best = np.full((len(planes), len(_STATES)), _UNREACHABLE)
        best[planes == 0] = 0
        order = np.flatnonzero((self.places[2] <= self._ends[2]) & (planes > 0))
        order = order[np.argsort(planes[order], kind="stable")]
        for cells in np.split(order, np.flatnonzero(np.diff(planes[order])) + 1):
            checkpoint()
            by_move = [self.onward(best, cells, move, direction)[0] for move in TRIPLE_MOVES]
            best[cells] = np.max(by_move, axis=0)
        return best

    def at_start(self, ahead: I64) -> int:
        return int(ahead[~self.places.any(axis=0), 0].max(initial=-FARTHEST))

    def onward(self, best: I64, cells: I64, move: _Move, direction: int) -> tuple[I64, list[int]]:
        """Return each cell and state's best score if this move is next, and each state's next."""
        source = self.places[:, cells]
        target = source + direction * np.array(move)[:, None]
        steps, after = transitions(move)
        start, first, count = self._spans[target[0], target[1]].T
        is_inside = (target[2] >= first) & (target[2] < first + count)
        scores = np.full((len(cells), len(_STATES)), _UNREACHABLE)
        scores[is_inside] = best[(start + target[2] - first)[is_inside]][:, after]
        sites = np.minimum(source, self._ends[:, None])
        residues = np.minimum(sites, target)
        for pair, (x, y) in enumerate(TRIPLE_PAIRS):
            if steps[pair] == BOTH:
                scores += self.matches[pair][residues[x], residues[y], None]
            elif steps[pair] != NEITHER:
                gapped = y if steps[pair] == A_ONLY else x
                costs = self._gaps[gapped][sites[gapped]] * self._weights[pair]
                scores -= costs[:, (_STATES[:, pair] == steps[pair]).astype(int)]
        return scores, after
