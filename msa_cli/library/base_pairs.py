"""Which bases of an RNA are likely to pair, under a simplified nearest-neighbour energy model."""

import numpy as np

from msa_cli.kernels.library.folding import SHORTEST_SPAN, pairing_probabilities
from msa_cli.kernels.library.sparse import Coo, coo_matrix
from msa_cli.model import RNA, U8

_MIN_PROBABILITY = 0.005
_PAIR_TYPES = ("CG", "GC", "GT", "TG", "AT", "TA")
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
_SCALE_PER_BASE = np.exp(-0.5)
"""Every base weighs this. It changes no probability, and keeps the weights from overflowing."""


def base_pairs(codes: U8, max_span: int) -> Coo:
    """Return the probabilities that two bases pair, as a sparse symmetric matrix."""
    n = len(codes)
    kind_of = np.full((len(RNA), len(RNA)), len(_PAIR_TYPES))
    for kind, pair in enumerate(_PAIR_TYPES):
        kind_of[tuple(RNA.encode(pair.encode()))] = kind
    spans, firsts = np.ogrid[: min(n, max_span), :n]
    seconds = np.minimum(firsts + spans, n - 1)
    outer = kind_of[codes[firsts], codes[seconds]]
    inner = kind_of[codes[seconds - 1], codes[(firsts + 1) % n]]
    can_pair = (outer < len(_PAIR_TYPES)) & (firsts + spans < n) & (spans >= SHORTEST_SPAN)

    sizes = np.maximum(spans[:, 0] - 1, 3)
    hairpins = (
        _HAIRPIN_ENERGY + _ENERGY_PER_LOG_SIZE * np.log(sizes / 4) + _TRILOOP_ENERGY * (sizes == 3)
    )
    left, right = np.ogrid[:9, :9]
    size = left + right
    loops = _ENERGY_PER_LOG_SIZE * np.log(np.maximum(size, 2) / 2) + np.where(
        left * right == 0,
        _BULGE_ENERGY,
        _INTERNAL_LOOP_ENERGY + np.minimum(3, _ASYMMETRY_ENERGY * abs(left - right)),
    )
    loops[size == 1] = _ONE_BASE_BULGE_ENERGY
    loops[(size == 0) | (size > 10)] = np.inf

    table = pairing_probabilities(
        pairs=can_pair * _SCALE_PER_BASE**2,
        stacks=np.pad(np.exp(_MINUS_BETA * _STACKING_ENERGIES), (0, 1))[outer, inner],
        ends=np.pad(np.exp(_MINUS_BETA * _HELIX_END_ENERGIES), (0, 1))[outer],
        hairpins=np.exp(_MINUS_BETA * hairpins) * _SCALE_PER_BASE**sizes,
        loops=np.exp(_MINUS_BETA * loops) * _SCALE_PER_BASE**size,
        closing=np.exp(_MINUS_BETA * _MULTILOOP_ENERGY),
        branch=np.exp(_MINUS_BETA * _MULTILOOP_BRANCH_ENERGY),
        unpaired=_SCALE_PER_BASE,
    )
    # Larger values have overflowed.
    span, first = np.nonzero((table > _MIN_PROBABILITY) & (table < 2))
    rows, columns = np.append(first, first + span), np.append(first + span, first)
    return coo_matrix(rows, columns, np.tile(table[span, first], 2))[np.lexsort((columns, rows))]
