"""Rooted trees by agglomerative clustering."""

from typing import NamedTuple

from msa_cli.kernels.trees.linkage import link_clusters
from msa_cli.model.arrays import F64, I64
from msa_cli.model.tree import Tree
from msa_cli.trees.lcs_distances import condensed


class Linkage(NamedTuple):
    """How the distances to two clusters make the distance to their union."""

    nearest: float = 0
    farthest: float = 0
    by_size: bool = True
    """The rest is their mean: weighted by size, or plain."""

    def joins(self, distance_matrix: F64) -> tuple[I64, F64]:
        """The two children and the height of each inner node."""
        return self.condensed_joins(condensed(distance_matrix), len(distance_matrix))

    def condensed_joins(self, distances: F64, count: int) -> tuple[I64, F64]:
        """`joins`, overwriting `distances`."""
        joins, apart = link_clusters(
            distances=distances,
            count=count,
            nearest=self.nearest,
            farthest=self.farthest,
            by_size=self.by_size,
        )
        return joins, apart / 2

    def tree(self, distance_matrix: F64) -> Tree:
        return Tree.of_joins(*self.joins(distance_matrix))
