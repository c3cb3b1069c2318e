"""The stage that cuts an alignment's rows in two and aligns the halves again."""

from collections.abc import Callable, Sequence

import numpy as np

from msa_cli.aligners.progressive.merging import Group, Merger
from msa_cli.model.alignment import A_ONLY, B_ONLY, Layout
from msa_cli.model.arrays import Bools
from msa_cli.model.job import Job
from msa_cli.model.tree import Tree

_MOST_ROWS = 500
_MOST_CELLS = 1e9


def affordable_cuts(layout: Layout, wanted: int) -> int:
    """Fewer for very wide alignments, and none for many rows, where they gain nothing."""
    return 0 if len(layout) > _MOST_ROWS else min(wanted, int(_MOST_CELLS / layout.width**2))


def longest_edges(tree: Tree, count: int) -> list[Bools]:
    """For `count` cuts, the rows on one side: the tree's edges, longest first, round and round."""
    if not count or tree.leaves < 3:
        return []
    edges = np.argsort(-tree.lengths[:-1], kind="stable")
    # The root's two edges make the same cut.
    edges = edges[~np.isin(edges, tree.children[tree.root][:1])]
    cuts = np.zeros((count, tree.leaves), bool)
    for cut, edge in zip(cuts, np.resize(edges, len(cuts)).tolist(), strict=True):
        cut[tree.leaves_under(edge)] = True
    return list(cuts)


def refine(
    layout: Layout,
    cuts: Sequence[Bools],
    merger: Merger[Group],
    job: Job,
    merit: Callable[[Layout], int] | None = None,
) -> Layout:
    """With a `merit`, a change is kept only if it raises that."""
    best = merit(layout) if merit and cuts else 0
    with job.monitor.stage("Refining", len(cuts)) as advance:
        for cut in cuts:
            trial = _realign(layout, cut, merger)
            if merit is None:
                layout = trial
            elif not np.array_equal(trial.columns, layout.columns) and (now := merit(trial)) > best:
                layout, best = trial, now
            advance(1)
    return layout


def _realign(layout: Layout, cut: Bools, merger: Merger[Group]) -> Layout:
    cut = cut if 2 * cut.sum() <= len(cut) else ~cut
    sides = np.flatnonzero(cut), np.flatnonzero(~cut)
    a, b = (layout.take(rows).compact() for rows in sides)
    path = merger.path(merger.group(sides[0], a), merger.group(sides[1], b))
    columns = np.empty_like(layout.columns)
    in_a = np.repeat(cut, np.diff(layout.offsets))
    columns[in_a] = np.flatnonzero(path != B_ONLY).take(a.columns)
    columns[~in_a] = np.flatnonzero(path != A_ONLY).take(b.columns)
    return Layout(columns, layout.offsets, len(path))
