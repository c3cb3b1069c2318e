"""Cutting a binary tree into small clades and the tree above them."""

from typing import NamedTuple

import numpy as np

from msa_cli.model import F64, I64, Tree, stable_order


class Clade(NamedTuple):
    leaves: I64
    joins: I64
    """Node k is `leaves[k]`. Join k lists its smaller child first, and makes `len(leaves) + k`."""


def split_off_clades(
    tree: Tree, largest: int, leaf_sizes: F64 | None = None
) -> tuple[Tree, list[Clade]]:
    """Cut off the biggest clades of at most `largest` leaves. Returns the tree that has those
    clades as its leaves, and the clades. A leaf counts as its `leaf_sizes`, or else as one."""
    sizes = np.array(tree.sizes)
    counted = sizes
    if leaf_sizes is not None:
        before, starts = np.append(0, leaf_sizes[tree.leaf_order].cumsum()), np.array(tree.starts)
        counted = before[starts + sizes] - before[starts]
    above = (counted > largest) & (sizes > 1)
    roots = np.flatnonzero(~above & np.append(above[tree.parents[:-1]], True))
    kept = np.concatenate([roots, np.flatnonzero(above)])
    renumbered = np.full(len(tree) + 1, -1)
    renumbered[kept] = np.arange(len(kept))
    top = Tree(len(roots), renumbered[tree.parents[kept]], tree.lengths[kept])

    # Pointer jumping leaves every node below the top tree pointing at its clade's root.
    owners = np.append(tree.parents[:-1], tree.root)
    owners[kept] = kept
    while not np.array_equal(further := owners[owners], owners):
        owners = further
    below = np.flatnonzero(~above)
    below = below[stable_order(owners[below])]
    joins = stable_order(tree.parents[:-1] * len(tree) + sizes[:-1]).reshape(-1, 2)
    clades = []
    for nodes in np.split(below, np.cumsum(2 * sizes[roots] - 1)[:-1]):
        leaves, inner = nodes[: len(nodes) // 2 + 1], nodes[len(nodes) // 2 + 1 :]
        clades.append(Clade(leaves, np.searchsorted(nodes, joins[inner - tree.leaves])))
    return top, clades
