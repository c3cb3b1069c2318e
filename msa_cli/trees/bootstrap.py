"""How often a tree's branches come back when the columns of its alignment are resampled."""

from collections import Counter
from collections.abc import Callable
from random import Random

import numpy as np

from msa_cli.kernels.threads import run_stage
from msa_cli.model import U8, Job, Tree


def bootstrap_support(
    tree: Tree,
    codes: U8,
    build: Callable[[U8], Tree],
    *,
    rooted: bool,
    replicates: int,
    seed: int,
    job: Job,
) -> dict[int, int]:
    """Return the percentage of replicates with each inner node's clade or, if unrooted, split."""
    count, width = codes.shape
    bits = Random(0).getrandbits
    marks = [bits(128) for _ in range(count)]
    branches = _branches(tree, marks, rooted)
    wanted = set(branches.values())

    def replicate(number: int) -> set[int]:
        rng = np.random.default_rng([seed, number])
        # The rows are shuffled, or ties would always fall the same way and look like support.
        rows, columns = rng.permutation(count), rng.integers(width, size=width)
        built = build(np.take(codes[rows], columns, axis=1))
        return wanted.intersection(_branches(built, [marks[r] for r in rows], rooted).values())

    found = run_stage("Bootstrap", replicate, range(replicates), job)
    times = Counter(branch for each in found for branch in each)
    return {node: round(100 * times[branch] / replicates) for node, branch in branches.items()}


def _branches(tree: Tree, marks: list[int], rooted: bool) -> dict[int, int]:
    """Return a key for each non-trivial branch: the exclusive or of its leaves' random marks."""
    keys = marks + [0] * (len(tree) - tree.leaves)
    for node, parent in enumerate(tree.parents[:-1].tolist()):
        keys[parent] ^= keys[node]
    inner = range(tree.leaves, tree.root)
    if rooted:
        return {node: keys[node] for node in inner}
    return {
        node: min(keys[node], keys[node] ^ keys[tree.root])
        for node in inner
        if tree.sizes[node] < tree.leaves - 1
    }
