"""Rooted trees as flat arrays, so that nothing needs to recurse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msa_cli.model.arrays import F64, I64


@dataclass(frozen=True, eq=False)
class Tree:
    """The first `leaves` nodes are the leaves. Children precede parents, so the root is last."""

    leaves: int
    parents: I64
    """The parent of each node, or -1 for the root."""
    lengths: F64
    """The length of the branch above each node."""

    @classmethod
    def of_joins(cls, joins: I64, heights: F64) -> "Tree":
        """Makes a tree from the two children and the height of each inner node, in order."""
        leaves = len(joins) + 1
        parents = np.full(2 * leaves - 1, -1, np.int64)
        parents[joins] = np.arange(leaves, len(parents))[:, None]
        levels = np.concatenate([np.zeros(leaves), heights])
        return cls(leaves, parents, np.maximum(levels[parents] - levels, 0))

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def root(self) -> int:
        return len(self) - 1

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in range(len(self))]
        for node, parent in enumerate(self.parents[:-1].tolist()):
            children[parent].append(node)
        return children

    @cached_property
    def sizes(self) -> list[int]:
        """The number of leaves under each node."""
        sizes = [1] * self.leaves + [0] * (len(self) - self.leaves)
        for node, parent in enumerate(self.parents[:-1].tolist()):
            sizes[parent] += sizes[node]
        return sizes

    @cached_property
    def starts(self) -> list[int]:
        """Where each node's leaves begin in `leaf_order`."""
        starts = [0] * len(self)
        for node in range(self.root, self.leaves - 1, -1):
            start = starts[node]
            for child in self.children[node]:
                starts[child] = start
                start += self.sizes[child]
        return starts

    @cached_property
    def leaf_order(self) -> I64:
        """The leaves from left to right."""
        return np.argsort(self.starts[: self.leaves])

    def leaves_under(self, node: int) -> I64:
        return self.leaf_order[self.starts[node] : self.starts[node] + self.sizes[node]]
