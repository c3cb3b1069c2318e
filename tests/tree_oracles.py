"""Trees to test with, and a way to compare them that ignores the root and the numbering."""

import numpy as np

from msa_cli.model.tree import Tree


def random_tree(leaves, seed, widths=(2,)):
    """Each inner node's number of children is drawn from `widths`."""
    rng = np.random.default_rng(seed)
    live, parents = list(range(leaves)), [-1] * leaves
    while len(live) > 1:
        for _ in range(min(rng.choice(widths), len(live))):
            parents[live.pop(rng.integers(len(live)))] = len(parents)
        live.append(len(parents))
        parents.append(-1)
    return Tree(leaves, np.array(parents), np.append(rng.uniform(0.05, 1, len(parents) - 1), 0))


def branches_above(tree):
    """By leaf and node: whether the node's branch lies between the leaf and the root."""
    above = np.zeros((tree.leaves, len(tree)), bool)
    for node in range(tree.root):
        above[tree.leaves_under(node), node] = True
    return above


def path_lengths(tree):
    above = branches_above(tree)
    return (above[:, None] ^ above) @ tree.lengths
