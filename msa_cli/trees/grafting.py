"""Adding leaves to a guide tree, and taking one out, for rows that its merges did not align."""

import numpy as np

from msa_cli.model import I64, Tree


def with_ladder(tree: Tree, leaves: I64, rungs: I64) -> Tree:
    """Renumber the tree's leaves as `leaves`, and join the `rungs` above its root in turn."""
    count = len(leaves) + len(rungs)
    moved = np.concatenate([leaves, count + np.arange(len(tree) - tree.leaves)])
    joins = np.arange(len(tree) + len(rungs), len(tree) + 2 * len(rungs))
    parents, lengths = np.full(len(tree) + 2 * len(rungs), -1), np.zeros(len(tree) + 2 * len(rungs))
    parents[moved[:-1]], lengths[moved] = moved[tree.parents[:-1]], tree.lengths
    parents[rungs] = parents[np.append(moved[-1], joins[:-1])] = joins
    lengths[rungs] = 1
    return Tree(count, parents, lengths)


def with_twigs(tree: Tree, leaf_of: I64) -> Tree:
    """Replace each leaf by a ladder, of no length, of the rows that have it as their `leaf_of`."""
    count, extra = len(leaf_of), len(leaf_of) - tree.leaves
    parents, lengths = np.full(len(tree) + 2 * extra, -1), np.zeros(len(tree) + 2 * extra)
    tops, node = [-1] * tree.leaves, count
    for row, leaf in enumerate(leaf_of.tolist()):
        if tops[leaf] < 0:
            tops[leaf] = row
        else:
            parents[tops[leaf]] = parents[row] = node
            tops[leaf] = node
            node += 1
    moved = np.concatenate([tops, np.arange(node, len(parents))])
    parents[moved[:-1]], lengths[moved] = moved[tree.parents[:-1]], tree.lengths
    return Tree(count, parents, lengths)


def without_last_leaf(tree: Tree) -> Tree:
    """Remove the last leaf of a binary tree, whose sibling takes their parent's place."""
    leaf, parents, lengths = tree.leaves - 1, tree.parents.copy(), tree.lengths.copy()
    parent = parents[leaf]
    siblings = parents == parent
    parents[siblings] = parents[parent]
    lengths[siblings] += lengths[parent]
    parents -= (parents > leaf).astype(np.int64) + (parents > parent)
    return Tree(leaf, np.delete(parents, [leaf, parent]), np.delete(lengths, [leaf, parent]))
