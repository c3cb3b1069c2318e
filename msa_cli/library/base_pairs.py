"""Which bases of an RNA are likely to pair, under a simplified nearest-neighbour energy model."""

import numpy as np

from msa_cli.kernels.library.folding import SHORTEST_SPAN, pairing_probabilities
from msa_cli.kernels.library.sparse import Coo, coo_matrix
from msa_cli.library.settings import LONGEST_SPAN
from msa_cli.model.alphabet import RNA
from msa_cli.model.arrays import U8

_LEAST = 0.005
_KINDS = ("CG", "GC", "GT", "TG", "AT", "TA")
# In kcal/mol, from the Turner 2004 parameters (Mathews and others, 2004). Rows are the outer pair;
# columns, the inner one read from its second base.
_STACKS = np.array([
    [-2.4, -3.3, -2.1, -1.4, -2.1, -2.1],
    [-3.3, -3.4, -2.5, -1.5, -2.2, -2.4],
    [-2.1, -2.5, 1.3, -0.5, -1.4, -1.3],
    [-1.4, -1.5, -0.5, 0.3, -0.6, -1.0],
    [-2.1, -2.2, -1.4, -0.6, -1.1, -0.9],
    [-2.1, -2.4, -1.3, -1.0, -0.9, -1.3],
])  # fmt: skip
_HELIX_ENDS = np.array([0, 0, 0.5, 0.5, 0.5, 0.5])
# The loop terms are simplified, not the published ones: those go with bonuses for mismatches,
# dangling ends and stacking across a bulge, which this model lacks.
_HAIRPIN, _TIGHT_HAIRPIN, _BULGE, _SINGLE_BULGE, _INNER_LOOP = 4.5, 1.2, 2.8, 2.0, 1.0
_LOOP_GROWTH, _LOPSIDED, _CLOSING, _BRANCH = 1.08, 0.5, 6.0, -0.5
_PER_ENERGY = -0.8 / 0.616  # warmer than 37 C, since so rough a model should not be too sure
_PER_BASE = np.exp(-0.5)  # changes no probability, and keeps the weights in range


def base_pairs(codes: U8) -> Coo:
    """A symmetric matrix of the probabilities worth keeping."""
    n = len(codes)
    kind_of = np.full((len(RNA), len(RNA)), len(_KINDS))
    for kind, pair in enumerate(_KINDS):
        kind_of[tuple(RNA.encode(pair.encode()))] = kind
    spans, firsts = np.ogrid[: min(n, LONGEST_SPAN), :n]
    seconds = np.minimum(firsts + spans, n - 1)
    outer = kind_of[codes[firsts], codes[seconds]]
    inner = kind_of[codes[seconds - 1], codes[(firsts + 1) % n]]
    can_pair = (outer < len(_KINDS)) & (firsts + spans < n) & (spans >= SHORTEST_SPAN)

    sizes = np.maximum(spans[:, 0] - 1, 3)
    hairpins = _HAIRPIN + _LOOP_GROWTH * np.log(sizes / 4) + _TIGHT_HAIRPIN * (sizes == 3)
    left, right = np.ogrid[:9, :9]
    size = left + right
    loops = _LOOP_GROWTH * np.log(np.maximum(size, 2) / 2) + np.where(
        left * right == 0, _BULGE, _INNER_LOOP + np.minimum(3, _LOPSIDED * abs(left - right))
    )
    loops[size == 1] = _SINGLE_BULGE
    loops[(size == 0) | (size > 10)] = np.inf

    table = pairing_probabilities(
        pairs=can_pair * _PER_BASE**2,
        stacks=np.pad(np.exp(_PER_ENERGY * _STACKS), (0, 1))[outer, inner],
        ends=np.pad(np.exp(_PER_ENERGY * _HELIX_ENDS), (0, 1))[outer],
        hairpins=np.exp(_PER_ENERGY * hairpins) * _PER_BASE**sizes,
        loops=np.exp(_PER_ENERGY * loops) * _PER_BASE**size,
        closing=np.exp(_PER_ENERGY * _CLOSING),
        branch=np.exp(_PER_ENERGY * _BRANCH),
        unpaired=_PER_BASE,
    )
    span, first = np.nonzero((table > _LEAST) & (table < 2))  # an overflow says nothing
    rows, columns = np.append(first, first + span), np.append(first + span, first)
    return coo_matrix(rows, columns, np.tile(table[span, first], 2))[np.lexsort((columns, rows))]
