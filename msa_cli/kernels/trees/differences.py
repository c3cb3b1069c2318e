"""How the rows of an alignment differ, pair by pair."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model import I64, U8

TRANSITION = 2
"""The exclusive or of the codes of A and G, and of C and T."""


@twinned
def count_differences(*, row: U8, others: U8, letters: int) -> I64:
    """Compare `row` with each of `others`, in three rows of counts: the columns where both have a
    code below `letters`, those of them that differ, and those that differ by a transition."""
    compared = (others < letters) & (row < letters)
    changes = (others ^ row) * compared
    return np.array([kind.sum(axis=1) for kind in (compared, changes > 0, changes == TRANSITION)])
