"""The heaviest trace as an integer program, solved by branch and cut over HiGHS.

Edge e is two *arcs*: number e says that `a[e]` lies in no later column than `b[e]`, and number
e + len(graph) says the reverse. One always holds, and the edge is in the trace if both do. Rows for
edges that cross describe each pair of sequences exactly; longer mixed cycles are added as cuts.
"""

import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count

import numpy as np

from msa_cli.aligners.exact.limits import Incumbent, OutOfMemoryError
from msa_cli.aligners.exact.trace.cycles import Cycle, violated_cycles
from msa_cli.aligners.exact.trace.graph import FULL_WEIGHT, AlignmentGraph
from msa_cli.aligners.exact.trace.pairs import refined
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F64, I64, LimitError
from msa_cli.model.extras import missing_extra

try:
    import highspy
except ImportError:
    raise missing_extra("trace", "--objective trace needs HiGHS") from None

_SOLVER_BYTES = 2000
"""HiGHS was measured to take about this much for each row or column."""
EDGE_BYTES = 5 * _SOLVER_BYTES
"""An edge takes two columns, a row, and usually at least two rows for its crossings."""
_POLL_SECONDS = 0.05
_INTEGER_TOLERANCE = 1e-4
_BOUND_TOLERANCE = 0.05
"""This much weight is added before a bound is rounded down. It exceeds the solver's tolerances."""


def branch_and_cut(graph: AlignmentGraph, incumbent: Incumbent, memory: int) -> Iterator[None]:
    """Improve the incumbent and its bound, best branch first, yielding after each relaxation."""
    relaxation, numbers = _Relaxation(graph, memory), count()
    branches: list[tuple[int, int, dict[int, bool]]] = [(-incumbent.bound, 0, {})]
    while True:
        *_, fixed = heappop(branches)
        values = relaxation.solve(fixed)
        if values is not None:
            shares = np.clip(values[: len(graph)] + values[len(graph) :] - 1, 0, 1)
            bound = math.floor((shares * graph.weights).sum() + _BOUND_TOLERANCE)
            fractions = np.minimum(shares, 1 - shares)
            if bound <= incumbent.score:
                children = []
            elif cycles := violated_cycles(graph, values):
                relaxation.forbid(cycles)
                children = [fixed]
            elif fractions.max() > _INTEGER_TOLERANCE:
                edge = int((fractions * graph.weights).argmax())
                children = [fixed | {edge: False}, fixed | {edge: True}]
            else:
                layout, children = graph.layout_of(shares > 0.5), []
                incumbent.offer(layout, graph.score(layout))
            for child in children:
                heappush(branches, (-bound, -next(numbers), child))
            if children:
                _offer_rounded(graph, shares, incumbent)
        incumbent.bound = max(incumbent.score, -branches[0][0]) if branches else incumbent.score
        yield


def _offer_rounded(graph: AlignmentGraph, shares: F64, incumbent: Incumbent) -> None:
    """Steer the incumbent toward a solution of the relaxation, refine it, and offer the result."""
    steered = replace(graph, weights=np.rint(graph.weights * shares).astype(np.int64))
    layout = refined(refined(incumbent.layout, steered), graph)
    incumbent.offer(layout, graph.score(layout))


class _Relaxation:
    """The linear program, resumed from its last solution. Row e says if edge e is in the trace."""

    def __init__(self, graph: AlignmentGraph, memory: int) -> None:
        self._memory = memory
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._fixed: Mapping[int, bool] = {}
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")
        self._stop = stop = threading.Event()
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        size, edges = 2 * len(graph), np.arange(len(graph))
        highs.addVars(size, np.zeros(size), np.ones(size))
        costs = np.tile(-graph.weights / FULL_WEIGHT, 2)
        highs.changeColsCost(size, np.arange(size, dtype=np.int32), costs)
        self._add(np.column_stack([edges, edges + len(graph)]), 1, math.inf)
        first, second = graph.crossings()
        self._add(np.column_stack([first + len(graph), second]), -math.inf, 1)

    def forbid(self, cycles: Sequence[Cycle]) -> None:
        for length in sorted(set(map(len, cycles))):
            arcs = np.array([cycle for cycle in cycles if len(cycle) == length])
            self._add(arcs, -math.inf, length - 1)

    def solve(self, fixed: Mapping[int, bool]) -> F64 | None:
        """Return each arc's value with these edges fixed in or out, or None if infeasible."""
        highs = self._highs
        for edge in self._fixed:
            highs.changeRowBounds(edge, 1, math.inf)
        for edge, is_in in fixed.items():
            highs.changeRowBounds(edge, 1 + is_in, 1 + is_in)
        self._fixed = fixed
        self._run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        if status != highspy.HighsModelStatus.kOptimal:
            reason = highs.modelStatusToString(status).lower()
            raise LimitError(f"HiGHS gave up ({reason}); try fewer sequences, or `msa progressive`")
        return np.array(highs.getSolution().col_value)

    def _run(self) -> None:
        """Run HiGHS on its own thread, since it would swallow a Ctrl-C raised in its callback."""
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(self._highs.run)
            try:
                while not wait([solving], _POLL_SECONDS).done:
                    checkpoint()
            except BaseException:
                self._stop.set()
                raise
        solving.result()

    def _add(self, arcs: I64, least: float, most: float) -> None:
        """Constrain the sum of the arcs in each row to lie between `least` and `most`."""
        rows, length = arcs.shape
        size = self._highs.getNumCol() + self._highs.getNumRow() + rows
        if size * _SOLVER_BYTES > self._memory:
            raise OutOfMemoryError
        starts = np.arange(0, arcs.size, length, dtype=np.int32)
        lower, upper = np.full(rows, least, np.float64), np.full(rows, most, np.float64)
        indices = arcs.ravel().astype(np.int32)
        self._highs.addRows(rows, lower, upper, arcs.size, starts, indices, np.ones(arcs.size))
