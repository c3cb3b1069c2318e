"""Optimal alignment of two sequences: scores alone, or with paths. Scores are scaled integers.

Among equal paths, the one chosen prefers BOTH, then A_ONLY, then B_ONLY at each step from the end
back. A local path ends at the first best cell, row by row, and is as short as it can be there.
"""

from msa_cli.aligners.pairwise.paths import align_pair, align_pairs
from msa_cli.aligners.pairwise.scheme import MODES, Mode, PairAlignment
from msa_cli.aligners.pairwise.scores import all_pair_scores, cross_scores

__all__ = [
    "MODES",
    "Mode",
    "PairAlignment",
    "align_pair",
    "align_pairs",
    "all_pair_scores",
    "cross_scores",
]
