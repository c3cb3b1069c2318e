"""Which bases of an RNA are likely to pair, under a simplified nearest-neighbour energy model."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from msa_cli.kernels.library.folding import SHORTEST_SPAN, pairing_probabilities
from msa_cli.kernels.library.sparse import Coo, coo_matrix
from msa_cli.model import F64, RNA, U8, Encoded
from msa_cli.model.tracks import UNPAIRED

_MIN_PROBABILITY = 0.005
PAIR_TYPES = ("CG", "GC", "GT", "TG", "AT", "TA")
# Energies are in kcal/mol. Those of stacking are the Turner 2004 parameters (Mathews and others,
# 2004). Rows are the outer pair, and columns the inner one read from its second base.
_STACKING_ENERGIES = np.array([
    [-2.4, -3.3, -2.1, -1.4, -2.1, -2.1],
    [-3.3, -3.4, -2.5, -1.5, -2.2, -2.4],
    [-2.1, -2.5, 1.3, -0.5, -1.4, -1.3],
    [-1.4, -1.5, -0.5, 0.3, -0.6, -1.0],
    [-2.1, -2.2, -1.4, -0.6, -1.1, -0.9],
    [-2.1, -2.4, -1.3, -1.0, -0.9, -1.3],
])  # fmt: skip
_HELIX_END_ENERGIES = np.array([0, 0, 0.5, 0.5, 0.5, 0.5])
# The loop terms are simplified, not the published ones: those go with bonuses for mismatches,
# dangling ends and stacking across a bulge, which this model lacks.
_HAIRPIN_ENERGY = 4.5
_TRILOOP_ENERGY = 1.2
"""A hairpin loop of three bases costs this much more."""
_BULGE_ENERGY = 2.8
_ONE_BASE_BULGE_ENERGY = 2.0
_INTERNAL_LOOP_ENERGY = 1.0
_ENERGY_PER_LOG_SIZE = 1.08
"""A loop's energy grows with the logarithm of its size, at this rate."""
_ASYMMETRY_ENERGY = 0.5
"""An internal loop pays this for each base by which its two sides differ."""
_MULTILOOP_ENERGY = 6.0
_MULTILOOP_BRANCH_ENERGY = -0.5
_MINUS_BETA = -0.8 / 0.616
"""This is -1 / RT for a temperature above 37 C, since so rough a model should not be too sure."""
_LOG_SCALES = (0.5, 1.5, 3)
"""Every base's weight is divided by e to one of these. That changes no probability, and keeps the
weights from overflowing."""
_LARGEST_LOOP = 10
"""A bulge or an internal loop of one sequence has at most this many bases."""

NO_PAIR = len(PAIR_TYPES)
_TYPE_OF = np.full((len(RNA), len(RNA)), NO_PAIR, np.uint8)
for _type, _pair in enumerate(PAIR_TYPES):
    _TYPE_OF[tuple(RNA.encode(_pair.encode()))] = _type
_TURNED = np.array([*(PAIR_TYPES.index(pair[::-1]) for pair in PAIR_TYPES), NO_PAIR])
_STACKS, _ENDS = np.pad(_STACKING_ENERGIES, (0, 1))[:, _TURNED], np.pad(_HELIX_END_ENERGIES, (0, 1))


def row_base_pairs(sequences: Encoded, row: int, max_span: int) -> Coo:
    """A row is folded unless its partners were given."""
    if sequences.tracks and (given := sequences.tracks[row].partners) is not None:
        paired = np.flatnonzero(given != UNPAIRED)
        return coo_matrix(paired, given[paired], 1)
    return base_pairs(sequences[row], max_span)


def base_pairs(codes: U8, max_span: int) -> Coo:
    """Returns the probabilities that two bases pair, as a sparse symmetric matrix."""
    types = pair_types(codes, max_span)
    return sparse_pairs(pairing_table(1.0 * (types != NO_PAIR), *energies_of(types), _LARGEST_LOOP))


def pair_types(codes: U8, max_span: int) -> U8:
    """Entry [d, i] is the number in PAIR_TYPES of bases i and i + d, or NO_PAIR. The other tables
    here are held by diagonals too."""
    spans = min(len(codes), max_span)
    padded = np.append(codes, np.full(spans, RNA.encode(b"N")[0]))
    types = _TYPE_OF[codes, sliding_window_view(padded, len(codes))[:spans]]
    types[:SHORTEST_SPAN] = NO_PAIR
    return np.asarray(types)


def energies_of(types: U8) -> tuple[F64, F64]:
    """The energy of each pair if it stacks on the next pair inside, and if it ends a helix."""
    inner = np.full_like(types, NO_PAIR)
    inner[2:, :-1] = types[:-2, 1:]
    return _STACKS.take(types * len(_STACKS) + inner), _ENDS.take(types)


def pairing_table(weights: F64, stacking: F64, helix_ends: F64, largest_loop: int) -> F64:
    """Each pair's probability, if a structure weighs its pairs' `weights` besides its energy."""
    sizes = np.maximum(np.arange(len(weights)) - 1, 3)
    hairpins = (
        _HAIRPIN_ENERGY + _ENERGY_PER_LOG_SIZE * np.log(sizes / 4) + _TRILOOP_ENERGY * (sizes == 3)
    )
    left, right = np.ogrid[: largest_loop - 1, : largest_loop - 1]
    size = left + right
    loops = _ENERGY_PER_LOG_SIZE * np.log(np.maximum(size, 2) / 2) + np.where(
        left * right == 0,
        _BULGE_ENERGY,
        _INTERNAL_LOOP_ENERGY + np.minimum(3, _ASYMMETRY_ENERGY * abs(left - right)),
    )
    loops[size == 1] = _ONE_BASE_BULGE_ENERGY
    loops[(size == 0) | (size > largest_loop)] = np.inf
    stacks, ends = np.exp(_MINUS_BETA * stacking), np.exp(_MINUS_BETA * helix_ends)
    for scale in np.exp(-np.array(_LOG_SCALES)):
        with np.errstate(all="ignore"):
            table = pairing_probabilities(
                pairs=weights * scale**2,
                stacks=stacks,
                ends=ends,
                hairpins=np.exp(_MINUS_BETA * hairpins) * scale**sizes,
                loops=np.exp(_MINUS_BETA * loops) * scale**size,
                closing=np.exp(_MINUS_BETA * _MULTILOOP_ENERGY),
                branch=np.exp(_MINUS_BETA * _MULTILOOP_BRANCH_ENERGY),
                unpaired=scale,
            )
        if (is_sound := table < 2).all():  # Other values have overflowed.
            break
    return np.where(is_sound, table, 0)


def sparse_pairs(table: F64) -> Coo:
    span, first = np.nonzero(table > _MIN_PROBABILITY)
    rows, columns = np.append(first, first + span), np.append(first + span, first)
    return coo_matrix(rows, columns, np.tile(table[span, first], 2))[np.lexsort((columns, rows))]
