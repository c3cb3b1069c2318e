"""The heaviest trace between two groups of rows: a bound from the pairs, and a way to refine."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.exact.trace.graph import AlignmentGraph
from msa_cli.aligners.progressive.stages.refinement import refine
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH, Layout
from msa_cli.model.arrays import I64, U8, gather_rows
from msa_cli.model.job import Job


class Chain(NamedTuple):
    weight: int
    rows: I64
    columns: I64


def heaviest_chain(rows: I64, columns: I64, weights: I64) -> Chain:
    """Of cells that rise in both row and column. The weights of a repeated cell add up."""
    width = int(columns.max(initial=0)) + 1
    cells, inverse = np.unique(rows * width + columns, return_inverse=True)
    rows, columns = np.divmod(cells, width)
    # A weight and its cell's number, from 1, are one integer, so a maximum carries both.
    base = len(cells) + 1
    own = np.bincount(inverse, weights).astype(np.int64) * base + np.arange(1, base)
    best_before, previous = np.zeros(width + 1, np.int64), np.zeros(base, np.int64)
    for start, stop in pairwise(np.flatnonzero(np.diff(rows, prepend=-1, append=-1)).tolist()):
        checkpoint()
        before = best_before[columns[start:stop]]
        previous[start + 1 : stop + 1] = earlier = before % base
        np.maximum.at(best_before, columns[start:stop] + 1, before - earlier + own[start:stop])
        np.maximum.accumulate(best_before, out=best_before)
    (weight, cell), chosen = divmod(int(best_before[-1]), base), []
    while cell:
        chosen.append(cell - 1)
        cell = previous[cell]
    return Chain(weight, rows[chosen[::-1]], columns[chosen[::-1]])


def bound_of_pairs(graph: AlignmentGraph) -> int:
    """No pair of sequences does better than it does alone."""
    first, second = graph.owners[graph.a], graph.owners[graph.b]
    pairs = first * graph.rows + second
    order = np.argsort(pairs, kind="stable")
    rows, columns = graph.a - graph.offsets[first], graph.b - graph.offsets[second]
    return sum(
        heaviest_chain(rows[edges], columns[edges], graph.weights[edges]).weight
        for edges in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1)
    )


def refined(layout: Layout, graph: AlignmentGraph) -> Layout:
    """Each row in turn is aligned again to the rest, for as long as that gains."""
    alone, aligner = list(np.eye(graph.rows, dtype=bool)), _GraphAligner(graph)
    while graph.score(better := refine(layout, alone, aligner, Job())) > graph.score(layout):
        layout = better
    return layout


class _GraphAligner:
    """A group is the column of each residue of the graph, or -1 for those of other rows."""

    def __init__(self, graph: AlignmentGraph) -> None:
        self._graph = graph

    def group(self, rows: I64, layout: Layout) -> I64:
        places = np.full(len(self._graph.owners), -1)
        places[gather_rows(np.arange(len(places)), self._graph.offsets, rows)[0]] = layout.columns
        return places

    def path(self, a: I64, b: I64) -> U8:
        graph = self._graph
        rows, columns = (np.maximum(side[graph.a], side[graph.b]) for side in (a, b))
        across = (rows >= 0) & (columns >= 0)
        chain = heaviest_chain(rows[across], columns[across], graph.weights[across])
        runs = np.ones((len(chain.rows) + 1, 3), np.int64)
        runs[:, 0] = np.diff(chain.rows, prepend=-1, append=a.max() + 1) - 1
        runs[:, 1] = np.diff(chain.columns, prepend=-1, append=b.max() + 1) - 1
        steps = np.tile(np.array([A_ONLY, B_ONLY, BOTH], np.uint8), len(runs))
        return steps.repeat(runs.ravel())[:-1]
