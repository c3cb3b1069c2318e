"""The stage that turns a guide tree into an alignment, whatever the way of merging two groups."""

import threading
from typing import Protocol, TypeVar

import numpy as np

from msa_cli.kernels.threads import parallel_map
from msa_cli.model.alignment import A_ONLY, B_ONLY, Layout
from msa_cli.model.arrays import I64, U8
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree

Group = TypeVar("Group")


class Merger(Protocol[Group]):
    """Aligns groups of aligned sequences, which it may summarise as it likes."""

    def single(self, row: int) -> Group: ...

    def group(self, rows: I64, layout: Layout) -> Group:
        """These rows as `layout` aligns them; it has no other rows and no empty column."""

    def merge(self, a: Group, b: Group) -> tuple[U8, Group]:
        """The path that aligns two groups, and their union."""

    def path(self, a: Group, b: Group) -> U8: ...


def merge_along(tree: Tree, sequences: Encoded, merger: Merger[Group], job: Job) -> Layout:
    """Merge from the leaves of a binary tree up, keeping only one path for each node."""
    leaves, children, parents = tree.leaves, tree.children, tree.parents.tolist()
    waiting = [sum(child >= leaves for child in pair) for pair in children]
    groups: dict[int, Group] = {}
    paths: dict[int, U8] = {}
    lock = threading.Lock()

    def take(node: int) -> Group:
        return merger.single(node) if node < leaves else groups.pop(node)

    with job.monitor.stage("Merging", leaves - 1) as advance:

        def climb(node: int) -> None:
            """Whichever thread finishes a node's last child goes on to that node."""
            while True:
                paths[node], groups[node] = merger.merge(*map(take, children[node]))
                advance(1)
                if node == tree.root:
                    return
                node = parents[node]
                with lock:
                    waiting[node] -= 1
                    if waiting[node]:
                        return

        ready = [node for node in range(leaves, len(tree)) if not waiting[node]]
        # From left to right, few finished groups are left waiting at any time.
        parallel_map(climb, sorted(ready, key=tree.starts.__getitem__), job.threads)
    return _lay_out(tree, sequences, paths)


def _lay_out(tree: Tree, sequences: Encoded, paths: dict[int, U8]) -> Layout:
    """Hand the final column numbers down from the root."""
    width = len(paths[tree.root]) if paths else len(sequences.codes)
    columns = {tree.root: np.arange(width, dtype=np.int32)}
    for node in range(tree.root, tree.leaves - 1, -1):
        own, path, (a, b) = columns.pop(node), paths.pop(node), tree.children[node]
        columns[a], columns[b] = own[path != B_ONLY], own[path != A_ONLY]
    rows = [columns[leaf] for leaf in range(tree.leaves)]
    return Layout(np.concatenate(rows), sequences.offsets, width)
