"""Traces between two rows or groups, which are chains: they give a bound and a way to refine."""

import numpy as np

from msa_cli.aligners.exact.trace.graph import AlignmentGraph
from msa_cli.aligners.progressive.stages.refinement import refine
from msa_cli.aligners.seeds.chains import heaviest_chain
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I64, U8, Job, Layout
from msa_cli.model.arrays import gather_rows


def bound_of_pairs(graph: AlignmentGraph) -> int:
    """An upper bound on a trace's weight: the sum of what each pair of rows can reach alone."""
    first, second = graph.owners[graph.a], graph.owners[graph.b]
    pairs = first * graph.rows + second
    order = np.argsort(pairs, kind="stable")
    rows, columns = graph.a - graph.offsets[first], graph.b - graph.offsets[second]
    return sum(
        heaviest_chain(rows[edges], columns[edges], graph.weights[edges])[0]
        for edges in np.split(order, np.flatnonzero(np.diff(pairs[order])) + 1)
    )


def refined(layout: Layout, graph: AlignmentGraph) -> Layout:
    """Realign each row in turn to the rest, for as long as that gains weight."""
    alone, aligner = list(np.eye(graph.rows, dtype=bool)), _GraphAligner(graph)
    while graph.score(better := refine(layout, alone, aligner, Job())) > graph.score(layout):
        layout = better
    return layout


class _GraphAligner:
    """Aligns groups, each held as the column of every residue, or -1 for those of other rows."""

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
        _, chain = heaviest_chain(rows[across], columns[across], graph.weights[across])
        runs = np.ones((len(chain.target) + 1, 3), np.int64)
        runs[:, 0] = np.diff(chain.target, prepend=-1, append=a.max() + 1) - 1
        runs[:, 1] = np.diff(chain.query, prepend=-1, append=b.max() + 1) - 1
        steps = np.tile(np.array([A_ONLY, B_ONLY, BOTH], np.uint8), len(runs))
        return steps.repeat(runs.ravel())[:-1]
