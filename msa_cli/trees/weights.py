"""Sequence weights that keep many near copies from outweighing a single distant relative."""

import numpy as np

from msa_cli.model import F64, I64, Encoded, Job, Tree
from msa_cli.trees.lcs_distances import all_lcs_distances
from msa_cli.trees.linkage import Linkage
from msa_cli.trees.medoids import MAX_LINKED_ROWS, medoid_tree


def sequence_weights(sequences: Encoded, job: Job) -> I64:
    """Return the `rounded_weights` of `sequence_tree`. They do not depend on any alignment."""
    tree, leaf_of = _tree_of_sorted(sequences, job)
    return rounded_weights(tree)[leaf_of]


def sequence_tree(sequences: Encoded, job: Job) -> Tree:
    """The UPGMA tree of the sequences' common subsequences, with its leaves in their order."""
    tree, leaf_of = _tree_of_sorted(sequences, job)
    nodes = np.concatenate([leaf_of, np.arange(tree.leaves, len(tree))])
    return Tree(tree.leaves, tree.parents[nodes], tree.lengths[nodes])


def _tree_of_sorted(sequences: Encoded, job: Job) -> tuple[Tree, I64]:
    """Return a tree and each sequence's leaf. Sorting keeps the input order from deciding ties."""
    order = sorted(range(len(sequences)), key=lambda row: sequences[row].tobytes())
    ordered = sequences.take(order)
    if len(sequences) > MAX_LINKED_ROWS:
        return medoid_tree(ordered, Linkage(), job), np.argsort(order)
    return Linkage().tree(all_lcs_distances(ordered, job)), np.argsort(order)


def rounded_weights(tree: Tree) -> I64:
    """Return `tree_weights` in whole hundredths, each at least 1."""
    from msa_cli.scores.objective import UNIT_WEIGHT

    return np.maximum(np.rint(tree_weights(tree) * UNIT_WEIGHT), 1).astype(np.int64)


def merge_weights(tree: Tree, diversity: F64) -> F64:
    """The rows' weights in a profile: the geometric mean of `tree_weights` and `diversity_weights`.
    By branch lengths alone, a crowd of near copies would still outweigh the other rows."""
    weights = np.sqrt(tree_weights(tree) * diversity)
    return np.asarray(weights / weights.mean())


def tree_weights(tree: Tree) -> F64:
    """Each branch's length is shared equally among the leaves below it. The mean weight is 1."""
    shares = (np.maximum(tree.lengths, 0) / tree.sizes).tolist()
    shares[tree.root] = 0
    parents = tree.parents.tolist()
    for node in range(tree.root - 1, -1, -1):
        shares[node] += shares[parents[node]]
    weights = np.array(shares[: tree.leaves])
    return weights / weights.mean() if weights.any() else np.ones(tree.leaves)
