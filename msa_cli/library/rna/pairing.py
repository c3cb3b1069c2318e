"""The term for RNA: two bases are likelier to align if their partners in the fold do."""

import numpy as np

from msa_cli.kernels.library.sparse import Coo, copied, multiply_columns
from msa_cli.library.pair_hmm import Panel

_MIN_PARTIAL_PRODUCT = 0.003
"""Smaller entries are dropped from the product of the posteriors and the representatives' pairs."""
_MIN_FULL_PRODUCT = 0.001
"""Smaller entries are dropped once that is multiplied by the row's own base pairs."""


def pairing_boosts(panel: Panel, second: Panel, posteriors: Coo, strength: float) -> Coo:
    """Returns boosts for pairs of residues, whose odds are then multiplied by one plus the boost.
    As in the `posteriors` so far, rows are the panel's residues and columns are the second's."""
    length, width = len(second.opening), len(panel.opening)
    partial = multiply_columns(
        a=posteriors,
        b=_rooted(panel.base_pairs),
        a_width=length,
        b_width=width,
        cutoff=_MIN_PARTIAL_PRODUCT,
    )
    boosts = multiply_columns(
        a=partial,
        b=_rooted(second.base_pairs),
        a_width=width,
        b_width=length,
        cutoff=_MIN_FULL_PRODUCT,
    )
    boosts["value"] = strength * np.sqrt(boosts["value"])
    return boosts


def _rooted(base_pairs: Coo) -> Coo:
    roots = copied(base_pairs)
    roots["value"] = np.sqrt(roots["value"])
    return roots
