"""Rooted trees by agglomerative clustering."""

from typing import NamedTuple

from msa_cli.kernels.trees.linkage import link_clusters
from msa_cli.model import F64, I64, Tree
from msa_cli.trees.lcs_distances import condensed


class Linkage(NamedTuple):
    """The distance to a union of two clusters, as a mixture of the distances to each. The smaller
    has the share `nearest`, the larger has `farthest`, and their mean has the rest."""

    nearest: float = 0
    farthest: float = 0
    by_size: bool = True
    """If true, the mean is weighted by the clusters' sizes."""

    def joins(self, distance_matrix: F64) -> tuple[I64, F64]:
        """The two children and the height of each inner node."""
        return self.condensed_joins(condensed(distance_matrix), len(distance_matrix))

    def condensed_joins(self, distances: F64, count: int) -> tuple[I64, F64]:
        """Like `joins`, but takes condensed distances, which it overwrites."""
        joins, apart = link_clusters(distances=distances, count=count, **self._asdict())
        return joins, apart / 2

    def tree(self, distance_matrix: F64) -> Tree:
        return Tree.of_joins(*self.joins(distance_matrix))
