"""Which base pairs of a consensus structure the rows bear out, by changing both bases together."""

import numpy as np

from msa_cli.model import Alignment, Bools
from msa_cli.model.annotation import partners_in

_MIN_PAIRED = 0.9
"""Of the rows that have a base in both columns, this share must be able to pair them."""
_PAIRS = ("CG", "GC", "GU", "UG", "AU", "UA")


def covarying_columns(alignment: Alignment, structure: str) -> Bools:
    """A pair covaries if nearly all rows can form it, and two of them share neither of its bases.
    That describes the rows, and is no test of significance."""
    alphabet, partners = alignment.sequences.alphabet, partners_in(structure.encode())
    firsts, bases = np.flatnonzero(partners > np.arange(len(partners))), alphabet.standard
    counts = np.zeros((len(firsts), bases + 1, bases + 1), np.int64)
    for block in alignment.layout.blocks(alignment.sequences.encoded.codes, bases):
        a, b = (np.minimum(block[:, columns], bases) for columns in (firsts, partners[firsts]))
        cells = np.ravel_multi_index((np.arange(len(firsts)), a, b), counts.shape)
        counts += np.bincount(cells.ravel(), minlength=counts.size).reshape(counts.shape)
    left, right = np.array([alphabet.encode(pair.encode()) for pair in _PAIRS]).T
    paired, differ = counts[:, left, right], (left[:, None] != left) & (right[:, None] != right)
    has_change = (differ & (paired[:, :, None] > 0) & (paired[:, None] > 0)).any(axis=(1, 2))
    is_kept = paired.sum(axis=1) >= _MIN_PAIRED * counts[:, :bases, :bases].sum(axis=(1, 2))
    covarying, chosen = np.zeros(len(partners), bool), firsts[has_change & is_kept]
    covarying[chosen] = covarying[partners[chosen]] = True
    return covarying
