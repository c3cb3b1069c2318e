"""The stage that makes a guide tree from unaligned sequences."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.distances import local_score_distances
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree
from msa_cli.trees.distances import all_lcs_distances
from msa_cli.trees.linkage import Linkage
from msa_cli.trees.medoids import medoid_tree

LINKAGE = Linkage(nearest=0.5)
_MOST_SCORED_CELLS = 1.5e9
_MOST_LINKED = 1500


class Guide(NamedTuple):
    tree: Tree
    distance: str
    square: F64 | None
    """The distances of all pairs, unless the family is too large for them."""


def quick_guide(
    sequences: Encoded, alphabet: Alphabet, job: Job, linkage: Linkage = LINKAGE
) -> Guide:
    if len(sequences) > _MOST_LINKED:
        return Guide(medoid_tree(sequences, linkage, job), "lcs", None)
    square, distance = quick_distances(sequences, alphabet, job)
    return Guide(linkage.tree(square), distance, square)


def quick_distances(sequences: Encoded, alphabet: Alphabet, job: Job) -> tuple[F64, str]:
    """The best distances that take a moment at this size, and their name."""
    if len(sequences) > 2 and pair_cells(sequences) <= _MOST_SCORED_CELLS:
        return local_score_distances(sequences, alphabet, job), "score"
    return all_lcs_distances(sequences, job), "lcs"


def pair_cells(sequences: Encoded) -> float:
    """The size of the tables of all pairs together."""
    lengths = sequences.lengths.astype(np.float64)
    return float(lengths.sum() ** 2 - (lengths**2).sum()) / 2
