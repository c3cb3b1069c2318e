"""The mixed cycles that a solution of the relaxation violates, by shortest paths."""

from heapq import heappop, heappush

import numpy as np

from msa_cli.aligners.exact.trace.graph import AlignmentGraph
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F64

Cycle = tuple[int, ...]
_MAX_CYCLE_COST = 0.98
"""An arc costs what it lacks of 1. A cycle is violated if it costs less than 1, less a margin."""
_NONE = -1


def violated_cycles(graph: AlignmentGraph, values: F64) -> list[Cycle]:
    """Find cycles of arcs that return to a sequence earlier than they left it, and whose values
    fall short of 1 by less than 1 in all. Between two arcs a cycle may move forward along a
    sequence."""
    tails, heads = np.concatenate([graph.a, graph.b]), np.concatenate([graph.b, graph.a])
    # Every arc costs a little, since a short cycle is the stronger cut.
    costs = np.maximum(1 - values, 0) + 0.01 / graph.rows
    leaving: list[list[tuple[int, int, float]]] = [[] for _ in graph.owners]
    tail_of, head_of, cost_of = tails.tolist(), heads.tolist(), costs.tolist()
    for arc in np.flatnonzero(costs < _MAX_CYCLE_COST).tolist():
        leaving[tail_of[arc]].append((arc, head_of[arc], cost_of[arc]))
    owners, via = [*graph.owners.tolist(), _NONE], [_NONE] * len(leaving)
    found: set[Cycle] = set()
    waiting: list[tuple[float, int]] = []

    def reach(residue: int, distance: float, arc: int) -> None:
        distances[residue], via[residue] = distance, arc
        heappush(waiting, (distance, residue))

    for row in range(graph.rows):
        # What a residue reaches, those before it reach too, so distances only ever fall.
        distances = [_MAX_CYCLE_COST] * len(leaving)
        for start in range(graph.offsets[row + 1] - 1, graph.offsets[row], -1):
            checkpoint()
            # This holds the shortest path back from each other sequence, and its last arc.
            closing: dict[int, tuple[float, int]] = {}
            reach(start, 0, _NONE)
            while waiting:
                distance, at = heappop(waiting)
                if distance > distances[at]:
                    continue
                for arc, head, cost in leaving[at]:
                    total = distance + cost
                    if owners[head] != row:
                        if total < distances[head]:
                            reach(head, total, arc)
                    elif head < start and total < closing.get(owners[at], (_MAX_CYCLE_COST,))[0]:
                        closing[owners[at]] = total, arc
                if row != owners[at] == owners[at + 1] and distance < distances[at + 1]:
                    reach(at + 1, distance, via[at])
            for _, arc in closing.values():
                cycle = [arc]
                while (arc := via[tail_of[arc]]) != _NONE:
                    cycle.append(arc)
                found.add(tuple(sorted(cycle)))
    return sorted(found)
