"""What the pictures of a tree have in common."""

import math

from msa_cli.model import Tree


def node_depths(tree: Tree) -> list[float]:
    """Returns each node's distance from the root, counting a negative branch as 0."""
    depths, parents, lengths = [0.0] * len(tree), tree.parents.tolist(), tree.lengths.tolist()
    for node in range(tree.root - 1, -1, -1):
        depths[node] = depths[parents[node]] + max(lengths[node], 0)
    return depths


def scale_bar(depth: float) -> float:
    """Returns a round length that is at most a quarter of `depth`, which must be positive."""
    power = 10.0 ** math.floor(math.log10(depth / 4))
    return max(step * power for step in (0.5, 1, 2, 5) if step * power <= depth / 4)
