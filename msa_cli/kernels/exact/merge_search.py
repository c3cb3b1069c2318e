"""One pass of the search for the optimal merge of two alignments, under natural affine gaps.

Column c of B, from 1, has *slot* 2c, a column of A alone after it has 2c + 1, and the start has 0.
A node's *shape* is the slot of the latest residue in each row of A. A gap opens in a pair of rows
unless the row with the residue also had the later one before.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import B_ONLY, I64, U8

STEPS = ((1, 1), (1, 0), (0, 1))
"""The steps BOTH, A_ONLY and B_ONLY consume this many columns of A and of B."""
_TRAIL_BYTES = 64
_NODE_BYTES = 250


class _Node(NamedTuple):
    score: int
    shape: I64
    step: int
    trail: tuple[object, ...]


@twinned
def search_shapes(
    *,
    a_filled: U8,
    a_weights: I64,
    a_openings: I64,
    b_filled: U8,
    b_weights: I64,
    b_openings: I64,
    gains: I64,
    ahead: I64,
    floor: int,
    width: int,
    memory: int,
) -> tuple[U8, int, int]:
    """Expand the shapes that could end above `floor`, but at most `width` of them in each cell.

    A side's arrays are indexed by site and row. `filled` says whether the next column has a
    residue, `weights` has the row's weight (0 once it has ended), and `openings` has its weight
    times the cost of opening a gap. `gains` is what each step from a cell scores, apart from gap
    openings, and `ahead` bounds the score that can follow a step into it.

    Returns the best path, its score, and an upper bound on all paths. If no path beats `floor`, the
    path is empty and its score is `floor`. If `memory` ran out, the bound is below `floor`.
    """

    def openings(i: int, j: int, shape: I64, slots: I64, step: int) -> int:
        in_a, in_b = a_filled[i, :, None] * STEPS[step][0], b_filled[j] * STEPS[step][1]
        in_b_gap = (in_a > in_b) & (shape[:, None] <= slots)
        in_a_gap = (in_a < in_b) & (shape[:, None] >= slots)
        cost = a_weights[i] @ in_b_gap @ b_openings[j] + a_openings[i] @ in_a_gap @ b_weights[j]
        return int(cost)

    def most_regained(i: int, j: int, leader: I64, other: I64) -> int:
        """Bound what the `other` shape could yet save in gap openings over the `leader`."""
        was, now = np.sign(leader[:, None] - slots), np.sign(other[:, None] - slots)
        in_b_gap = ((now > 0) * 1 - (was > 0)) * np.outer(a_weights[i], b_openings[j])
        in_a_gap = ((now < 0) * 1 - (was < 0)) * np.outer(a_openings[i], b_weights[j])
        return int(np.maximum(in_b_gap, 0).sum() + np.maximum(in_a_gap, 0).sum())

    slots, bound, expanded = np.zeros(b_filled.shape[1], np.int64), floor, 0
    cells: list[list[_Node]] = [[] for _ in a_filled]
    for j in range(len(b_filled)):
        above, cells, earlier = cells, [[] for _ in a_filled], slots
        slots = np.where(b_filled[j - 1], 2 * j, slots) if j else slots
        for i, kept in enumerate(cells):
            checkpoint()
            found = [] if i or j else [_Node(0, np.zeros(a_filled.shape[1], np.int64), 0, ())]
            for step, (down, across) in enumerate(STEPS):
                for node in (above if across else cells)[i - down] if i >= down else ():
                    source = i - down, j - across, node.shape, earlier if across else slots
                    score = node.score + int(gains[j - across, i - down, step])
                    score -= openings(*source, step)
                    if score + ahead[j, i, step] > floor:
                        shape = node.shape
                        if step != B_ONLY:
                            shape = np.where(a_filled[i - 1], 2 * j + 1 - across, shape)
                        found.append(_Node(score, shape, step, (node.trail, step)))
            for node in sorted(found, key=lambda node: -node.score):
                if all(
                    x.score - node.score < most_regained(i, j, x.shape, node.shape) for x in kept
                ):
                    if len(kept) < width:
                        kept.append(node)
                    else:
                        bound = max(bound, node.score + int(ahead[j, i, node.step]))
        held = sum(map(len, cells))
        expanded += held
        if expanded * _TRAIL_BYTES + 2 * held * (_NODE_BYTES + a_weights[0].nbytes) > memory:
            return np.zeros(0, np.uint8), floor, floor - 1
    score, _, _, trail = cells[-1][0] if cells[-1] else (floor, None, None, ())
    path = []
    while trail:
        trail, last = trail  # type: ignore[assignment]
        path.append(last)
    return np.array(path[::-1], np.uint8), score, max(bound, score)
