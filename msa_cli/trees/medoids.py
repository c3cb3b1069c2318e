"""Representatives of a set, and guide trees built around them in less than quadratic time."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from msa_cli.kernels.threads import parallel_map
from msa_cli.model import F64, I64, Advance, Encoded, Job, Monitor, Tree
from msa_cli.model.arrays import LARGE_SAMPLE, evenly_spaced, stable_order
from msa_cli.trees.lcs_distances import BLOCK_ROWS, all_lcs_distances, lcs_distances
from msa_cli.trees.linkage import Linkage

if TYPE_CHECKING:
    from msa_cli.trees.sketches import Sketches

MAX_LINKED_ROWS = 1500
"""A larger set gets a medoid tree, which does not need every distance."""
_MEDOIDS_PER_SPLIT = 96
_MAX_CLUSTER_SIZE = 500
"""A larger cluster is split, and a smaller one is linked from all its distances."""
_ASSIGNED_ROWS = 1024


def greedy_medoids(
    distance_matrix: F64, count: int, ranks: I64 | None = None, weights: F64 | None = None
) -> I64:
    """Choose `count` items one at a time, each to reduce most the weighted distance from all items
    to their nearest medoid. Items of a higher rank are all chosen before any of a lower one."""
    nearest = np.full(len(distance_matrix), distance_matrix.max())
    if weights is not None:
        distance_matrix, nearest = distance_matrix * weights, nearest * weights
    gains = (nearest - distance_matrix).sum(axis=1)
    if ranks is not None:
        gains += ranks * (gains.max() + 1)
    chosen: list[int] = []
    for _ in range(min(count, len(distance_matrix))):
        chosen.append(int(gains.argmax()))
        gains[chosen[-1]] = -np.inf
        moved = np.flatnonzero(distance_matrix[chosen[-1]] < nearest)
        closer = distance_matrix[chosen[-1], moved]
        reached = np.clip(distance_matrix[:, moved], closer, nearest[moved])
        gains -= (nearest[moved] - reached).sum(axis=1)
        nearest[moved] = closer
    return np.array(chosen, np.int64)


class _Distances(NamedTuple):
    sequences: Encoded
    sketches: "Sketches | None"

    def between(self, rows: I64, columns: I64) -> F64:
        if self.sketches:
            return self.sketches.distances(rows, columns)
        return lcs_distances(self.sequences, rows, columns)

    def within(self, rows: I64, job: Job) -> F64:
        if self.sketches or len(rows) <= BLOCK_ROWS:
            return self.between(rows, rows)
        return all_lcs_distances(self.sequences.take(rows), job)


def medoid_tree(
    sequences: Encoded, linkage: Linkage, job: Job, sketches: "Sketches | None" = None
) -> Tree:
    """Build a tree by splitting the sequences around medoids until the clusters are small. Each
    small cluster is linked in full, and clusters are joined as their medoids are. Distances come
    from `sketches` if given, and otherwise from longest common subsequences."""
    count, distances = len(sequences), _Distances(sequences, sketches)
    clusters = [stable_order(sequences.lengths)]
    linked: list[_Linked] = []
    with job.monitor.stage("Guide tree", count) as advance:
        while level := clusters[len(linked) :]:
            each = replace(job, threads=max(1, job.threads // len(level)), monitor=Monitor())
            link = partial(_link, distances, linkage=linkage, job=each, advance=advance)
            for done in parallel_map(link, level, job.threads):
                linked.append(done)
                clusters += done.parts

    joins, heights = np.zeros((count - 1, 2), np.int64), np.zeros(count - 1)
    roots, made, unused = np.zeros(len(clusters), np.int64), 0, len(clusters)
    for cluster, (parts, own_joins, own_heights) in reversed(list(enumerate(linked))):
        tips = roots[unused - len(parts) : unused] if parts else clusters[cluster]
        new = np.arange(made, made + len(own_joins))
        nodes = np.concatenate([tips, count + new])
        joins[new], heights[new], roots[cluster] = nodes[own_joins], own_heights, nodes[-1]
        made, unused = made + len(new), unused - len(parts)
    return Tree.of_joins(joins, heights)


class _Linked(NamedTuple):
    """A tree over the parts that a cluster was split into or, if it was not split, its members."""

    parts: list[I64]
    joins: I64
    heights: F64


def _link(
    distances: _Distances, members: I64, linkage: Linkage, job: Job, advance: Advance
) -> _Linked:
    small = len(members) <= _MAX_CLUSTER_SIZE
    tips, parts = (members, []) if small else _split(distances, members, job)
    joins, heights = linkage.joins(distances.within(tips, job))
    advance(len(members) * small)
    return _Linked(parts, joins, heights)


def _split(distances: _Distances, members: I64, job: Job) -> tuple[I64, list[I64]]:
    """Return medoids and the members nearest to each. Members come, and stay, sorted by length."""
    sample = members[evenly_spaced(len(members), LARGE_SAMPLE)]
    medoids = sample[greedy_medoids(distances.within(sample, job), _MEDOIDS_PER_SPLIT)]

    def assign(start: int) -> I64:
        block = members[start : start + _ASSIGNED_ROWS]
        return np.asarray(distances.between(block, medoids).argmin(axis=1))

    starts = range(0, len(members), _ASSIGNED_ROWS)
    nearest = np.concatenate(parallel_map(assign, starts, job.threads))
    used, sizes = np.unique(nearest, return_counts=True)
    if sizes.max() > 0.9 * len(members):  # The members are nearly alike, so any split will do.
        halves = np.array_split(members, 2)
        return np.array([half[len(half) // 2] for half in halves]), halves
    return medoids[used], np.split(members[stable_order(nearest)], sizes.cumsum()[:-1])
