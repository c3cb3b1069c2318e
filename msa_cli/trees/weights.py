"""Sequence weights that keep a crowd of near copies from outvoting a lone relative."""

import numpy as np

from msa_cli.model.arrays import F64
from msa_cli.model.tree import Tree


def tree_weights(tree: Tree) -> F64:
    """Each branch's length is shared equally among the leaves below it. The mean weight is 1."""
    shares = (np.maximum(tree.lengths, 0) / tree.sizes).tolist()
    shares[tree.root] = 0
    parents = tree.parents.tolist()
    for node in range(tree.root - 1, -1, -1):
        shares[node] += shares[parents[node]]
    weights = np.array(shares[: tree.leaves])
    return weights / weights.mean() if weights.any() else np.ones(tree.leaves)
