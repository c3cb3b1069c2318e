"""The stage that splits an alignment's rows in two and aligns the halves again."""

from collections.abc import Callable, Sequence

import numpy as np

from msa_cli.aligners.progressive.stages.merging import Group, GroupAligner
from msa_cli.kernels.profiles.layouts import blank_layout, compact_rows, place_rows
from msa_cli.model import U8, Bools, Job, Layout, Tree
from msa_cli.model.alignment import A_ONLY, B_ONLY, path_of

_MAX_ROWS = 500
_MAX_CELLS = 1e9


def affordable_bipartitions(layout: Layout, wanted: int) -> int:
    """Very wide alignments get fewer than `wanted`. Deep ones get none, since they gain nothing."""
    return 0 if len(layout) > _MAX_ROWS else min(wanted, int(_MAX_CELLS / layout.width**2))


def longest_edges(tree: Tree, count: int) -> list[Bools]:
    """Returns the rows on one side of each of `count` edges: longest first, and then again."""
    if not count or tree.leaves < 3:
        return []
    edges = np.argsort(-tree.lengths[:-1], kind="stable")
    # The root's two edges make the same bipartition.
    edges = edges[edges != tree.children[tree.root][0]]
    bipartitions = np.zeros((count, tree.leaves), bool)
    for side, edge in zip(bipartitions, np.resize(edges, len(bipartitions)).tolist(), strict=True):
        side[tree.leaves_under(edge)] = True
    return list(bipartitions)


def refine(
    layout: Layout,
    bipartitions: Sequence[Bools],
    merger: GroupAligner[Group],
    job: Job,
    merit: Callable[[Layout], int] | None = None,
    path_near: Callable[[Group, Group, U8], U8] | None = None,
) -> Layout:
    """With a `merit`, a change is kept only if it raises that. `path_near` searches in place of
    the merger, and is told the path that the halves now have."""
    search = path_near or (lambda a, b, _: merger.path(a, b))
    best = merit(layout) if merit and bipartitions else 0
    # These bipartitions have been tried since the alignment last changed.
    settled: set[bytes] = set()
    with job.monitor.stage("Refining", len(bipartitions)) as advance:
        for side in bipartitions:
            if side.tobytes() not in settled:
                trial = _realign(layout, side, merger, search)
                if trial is not layout:
                    now = merit(trial) if merit else 0
                    if merit is None or now > best:
                        layout, best, settled = trial, now, set()
                settled.add(side.tobytes())
            advance(1)
    return layout


def _realign(
    layout: Layout,
    side: Bools,
    merger: GroupAligner[Group],
    search: Callable[[Group, Group, U8], U8],
) -> Layout:
    """Aligns the two sides again. Returns the same object if nothing moves."""
    side = side if 2 * side.sum() <= len(side) else ~side
    a_rows, b_rows = np.flatnonzero(side), np.flatnonzero(~side)
    (a, in_a), (b, in_b) = compact_rows(layout, a_rows), compact_rows(layout, b_rows)
    present = path_of(in_a, in_b)
    path = search(merger.group(a_rows, a), merger.group(b_rows, b), present)
    if len(path) == layout.width and np.array_equal(path, present):
        return layout
    realigned = blank_layout(layout.offsets, len(path))
    for half, rows, absent in (a, a_rows, B_ONLY), (b, b_rows, A_ONLY):
        place_rows(half, np.flatnonzero(path != absent).astype(np.int32), realigned, rows)
    return realigned
