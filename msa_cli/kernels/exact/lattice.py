"""The full table of a multiple alignment: a cell for each place in all the sequences at once.

A *move* is a column, with bit r set if row r has a residue. A *state* is all that gap costs need to
know of the columns so far. The table is filled from the far corner back, so that each cell and
state holds the best move from there.
"""

from itertools import combinations
from typing import TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import BATCH_CELLS, twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, I64, U8
from msa_cli.model.arrays import NDArray

UNREACHABLE = -(1 << 61)


class Lattice(TypedDict):
    codes: U8
    offsets: I64
    matrix: I32
    weights: I64
    """Each pair of rows has a weight, in the order of `combinations`."""
    after: I32
    """`after[move, state]` is the next state. An alignment starts in state 0."""
    gap_costs: I64
    """`gap_costs[ends, move, state]` prices a move. Bit r of `ends` says row r is at either end."""


def best_moves(**lattice: Unpack[Lattice]) -> I32:
    """The columns of an optimal alignment. Of equal moves, that with the highest number wins."""
    if len(lattice["offsets"]) - 1 == 3:
        return best_moves_of_three(**lattice)
    return _by_planes(lattice)


@twinned
def best_moves_of_three(**lattice: Unpack[Lattice]) -> I32:
    return _by_planes(lattice)


def _by_planes(lattice: Lattice) -> I32:
    """Fill the table by planes, whose cells' positions have one sum. Each needs the next few."""
    offsets, after = lattice["offsets"], lattice["after"]
    lengths = np.diff(offsets)
    rows, states = len(lengths), after.shape[1]
    bits = np.arange(1 << rows)[:, None] >> np.arange(rows) & 1
    letters = np.append(lattice["codes"], np.uint8(0))
    weights = dict(zip(combinations(range(rows), 2), lattice["weights"], strict=True))
    choices = np.zeros((*(lengths + 1), states), np.min_scalar_type(len(bits) - 1))
    # A plane is indexed by the places in all rows but the first, with room for one past the end.
    shape = tuple(lengths[1:] + 2)
    grid = np.indices(tuple(lengths[1:] + 1)).reshape(rows - 1, -1)
    flat, sums = np.asarray(np.ravel_multi_index(tuple(grid), shape)), grid.sum(axis=0)
    strides = np.asarray(np.ravel_multi_index(tuple(bits[:, 1:].T), shape))
    planes = np.empty((rows + 1, int(np.prod(shape)), states), np.int64)
    _clear(planes)
    planes[lengths.sum() % len(planes), flat[-1]] = 0

    for plane in range(int(lengths.sum()) - 1, -1, -1):
        values = planes[plane % len(planes)]
        _clear(values)
        inside = np.flatnonzero((sums <= plane) & (sums >= plane - lengths[0]))
        for cells in np.array_split(inside, 1 + len(inside) * states // BATCH_CELLS):
            places = np.vstack([plane - sums[cells], grid[:, cells]])
            at_ends = ((places == 0) | (places == lengths[:, None])).T @ (1 << np.arange(rows))
            codes = letters[offsets[:-1, None] + places]
            pairs = {
                (a, b): weight * lattice["matrix"][codes[a], codes[b]].astype(np.int64)
                for (a, b), weight in weights.items()
            }
            best = np.full((len(cells), states), UNREACHABLE)
            chosen = np.zeros(best.shape, choices.dtype)
            for move in range(1, len(bits)):
                checkpoint()
                later = planes[(plane + move.bit_count()) % len(planes)]
                ahead = later[flat[cells] + strides[move]]
                total = ahead[:, after[move]] - lattice["gap_costs"][at_ends, move]
                for pair in combinations(np.flatnonzero(bits[move]).tolist(), 2):
                    total += pairs[pair][:, None]
                chosen[total >= best] = move
                np.maximum(best, total, out=best)
            values[flat[cells]], choices[tuple(places)] = best, chosen
    return _trace_moves(choices, after, bits)


def _clear(values: I64) -> None:
    """Mark every value unreachable, in batches: gigabytes at once could overrun a time limit."""
    for start in range(0, values.size, BATCH_CELLS):
        checkpoint()
        values.reshape(-1)[start : start + BATCH_CELLS] = UNREACHABLE


def _trace_moves(choices: NDArray[np.unsignedinteger], after: I32, bits: I64) -> I32:
    moves, places, state = [], np.zeros(bits.shape[1], np.int64), 0
    while move := int(choices[(*places, state)]):
        moves.append(move)
        places, state = places + bits[move], after[move, state]
    return np.array(moves, np.int32)
