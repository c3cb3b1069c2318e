"""The stage that turns a guide tree into an alignment, whatever the way of merging two groups."""

import threading
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from msa_cli.kernels.profiles.layouts import blank_layout, place_rows
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import A_ONLY, B_ONLY, I32, I64, U8, Job, Layout, Tree, offsets_of

Group = TypeVar("Group")


class GroupAligner(Protocol[Group]):
    """Aligns groups of aligned sequences, which it may summarise as it likes."""

    def group(self, rows: I64, layout: Layout) -> Group:
        """Summarises these rows as `layout` aligns them, which has no other rows."""

    def path(self, a: Group, b: Group) -> U8: ...


class Merger(GroupAligner[Group], Protocol):
    def merge(self, a: Group, b: Group) -> tuple[U8, Group]:
        """The path that aligns two groups, and their union. Quickest with the smaller first."""


def merge_along(
    tree: Tree, rows: Sequence[I64], block: Callable[[int], Layout], merger: Merger[Group], job: Job
) -> Layout:
    """Merge from the leaves of a binary tree up, keeping only one path for each node.

    Leaf k stands for `rows[k]`, aligned as `block(k)` says. Together they hold each row once.
    """
    parents = tree.parents.tolist()
    sizes = dict(enumerate(map(len, rows)))
    sides = {}
    for node in range(tree.leaves, len(tree)):
        a, b = sides[node] = sorted(tree.children[node], key=sizes.__getitem__)
        sizes[node] = sizes[a] + sizes[b]
    blocks: dict[int, Layout] = {}
    groups: dict[int, Group] = {}
    paths: dict[int, U8] = {}
    half_done: set[int] = set()
    lock = threading.Lock()

    with job.monitor.stage("Merging", sum(map(len, rows)) + tree.leaves - 1) as advance:

        def climb(node: int) -> None:
            """Whichever thread finishes a node's second child goes on to that node."""
            blocks[node] = block(node)
            groups[node] = merger.group(rows[node], blocks[node])
            advance(len(rows[node]))
            while node != tree.root:
                node = parents[node]
                with lock:
                    if node not in half_done:
                        half_done.add(node)
                        return
                paths[node], groups[node] = merger.merge(*map(groups.pop, sides[node]))
                advance(1)

        parallel_map(climb, _larger_side_first(tree), job.threads)
    return _lay_out(rows, blocks, _final_columns(tree, sides, paths, blocks[0].width), job.threads)


def _larger_side_first(tree: Tree) -> list[int]:
    """The leaves, in an order that keeps few finished groups waiting for their partners."""
    leaves, pending = [], [tree.root]
    while pending:
        node = pending.pop()
        pending += sorted(tree.children[node], key=tree.sizes.__getitem__)
        if node < tree.leaves:
            leaves.append(node)
    return leaves


def _final_columns(
    tree: Tree, sides: dict[int, list[int]], paths: dict[int, U8], width_alone: int
) -> dict[int, I32]:
    """Where each leaf's columns end up, handed down from the root."""
    columns = {
        tree.root: np.arange(len(paths[tree.root]) if paths else width_alone, dtype=np.int32)
    }
    for node in range(tree.root, tree.leaves - 1, -1):
        own, path, (a, b) = columns.pop(node), paths.pop(node), sides[node]
        columns[a], columns[b] = own[path != B_ONLY], own[path != A_ONLY]
    return columns


def _lay_out(
    rows: Sequence[I64], blocks: dict[int, Layout], columns: dict[int, I32], threads: int
) -> Layout:
    width = max(int(own[-1]) for own in columns.values()) + 1
    lengths = np.zeros(sum(map(len, rows)), np.int64)
    for leaf, members in enumerate(rows):
        lengths[members] = np.diff(blocks[leaf].offsets)
    layout = blank_layout(offsets_of(lengths), width)
    parallel_map(
        lambda leaf: place_rows(blocks.pop(leaf), columns.pop(leaf), layout, rows[leaf]),
        range(len(rows)),
        threads,
    )
    return layout
