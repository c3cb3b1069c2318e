"""A tree from distances, by the method's name."""

from msa_cli.model import F64, Job, Tree
from msa_cli.trees.lcs_distances import condensed
from msa_cli.trees.linkage import Linkage

LINKAGES = {
    "upgma": Linkage(),
    "wpgma": Linkage(by_size=False),
    "single": Linkage(nearest=1),
    "complete": Linkage(farthest=1),
}
TREE_METHODS = ("nj", *LINKAGES)


def build_tree(distance_matrix: F64, method: str, job: Job) -> Tree:
    """Neighbour joining gives a root of three children, and may give negative lengths."""
    return build_from_condensed(condensed(distance_matrix), len(distance_matrix), method, job)


def build_from_condensed(distances: F64, count: int, method: str, job: Job) -> Tree:
    """Like `build_tree`, in half the memory: it takes condensed distances and overwrites them."""
    with job.monitor.stage("Building the tree", 1):
        if method == "nj" and count > 2:
            from msa_cli.kernels.trees.joining import join_neighbours

            return Tree(count, *join_neighbours(distances=distances, count=count))
        linkage = Linkage() if method == "nj" else LINKAGES[method]
        return Tree.of_joins(*linkage.condensed_joins(distances, count))
