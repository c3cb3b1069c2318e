"""The whole table of a pair, and every optimal path through it."""

from collections.abc import Iterator

import numpy as np

from msa_cli.aligners.pairwise.scheme import Mode, Node, PairAlignment, scheme_for
from msa_cli.kernels.pairwise.pair import from_origin
from msa_cli.kernels.pairwise.pair_sweep import Edge, paired_letters, sweep
from msa_cli.model import A_ONLY, B_ONLY, BOTH, U8, Bools, Job, Scoring

_NODE_BYTES = 400
_ADVICE = "align without listing every optimum, or raise --max-memory"


class DpTable:
    """`best[i, j]` is the best score of the first i letters of A with the first j of B."""

    def __init__(self, a: U8, b: U8, scoring: Scoring, mode: Mode, job: Job) -> None:
        scheme = scheme_for(scoring, mode, len(a), len(b))
        self.local, bits = scheme["local"], scheme["bits"]
        shape = len(a) + 1, len(b) + 1
        self.size = shape[0] * shape[1] * (4 * bits // 8 + 1)
        job.require_memory(self.size, f"the whole table of {len(a):,} by {len(b):,}", _ADVICE)
        self._top, self._left = (
            Edge.of_border(np.array([len(side)]), scheme["gaps"], self.local, bits)
            for side in (b, a)
        )
        self.best = np.zeros(shape, f"int{bits}")
        self.best[0], self.best[:, 0] = self._top.best[:, 0], self._left.best[:, 0]
        self._by_step = np.zeros((*shape, 3), self.best.dtype)
        letters = paired_letters(a[:, None], b[:, None], scheme["matrix"], bits)
        with job.monitor.stage("Filling the table", len(a) * len(b)) as advance:
            for cells in sweep(letters, self._top, self._left, self.local):
                self.best[cells.cells] = cells.best[:, 0]
                self._by_step[cells.cells] = np.hstack([cells.both, cells.down, cells.right])
                advance(len(cells.best))
        self.score = int(self.best.max() if self.local else self.best[-1, -1])

    def arrows(self) -> Bools:
        """Say, for each cell and step, whether entering by that step gives the best score."""
        arrows: Bools = self._by_step == self.best[:, :, None]
        arrows[0] = arrows[:, 0] = False
        arrows[0, 1:, B_ONLY] = arrows[1:, 0, A_ONLY] = True
        if self.local:
            arrows[self.best == 0] = False
        return arrows

    def ends(self) -> list[Node]:
        if not self.local:
            return [Node(len(self.best) - 1, self.best.shape[1] - 1, BOTH)]
        if not self.score:
            return []
        peaks = np.argwhere(self._by_step[:, :, BOTH] == self.score)
        return [Node(row, column, BOTH) for row, column in peaks.tolist()]

    def is_start(self, node: Node) -> bool:
        """Say whether a path begins here. A global one has no choices left at a table's edge."""
        if self.local:
            return node.step == BOTH and self.best.item(node.row, node.column) == 0
        return not node.row or not node.column

    def sources(self, node: Node) -> list[Node]:
        """The nodes just before this one on optimal paths, in order of preference."""
        row, column, leaving = node
        scores = self._by_step[row, column].tolist()
        if leaving != BOTH:
            side, place = (self._top, column) if leaving == A_ONLY else (self._left, row)
            scores[leaving] += side.open.item(place) - side.extend.item(place)
        highest = max(scores)
        return [
            Node(row - (step != B_ONLY), column - (step != A_ONLY), step)
            for step, score in enumerate(scores)
            if score == highest
        ]

    def score_after(self, node: Node) -> int:
        """The score of a path once it has taken the node's step."""
        row, column = node.row + (node.step != B_ONLY), node.column + (node.step != A_ONLY)
        return int(self._by_step.item(row, column, node.step))


class Optima:
    """All optimal alignments, the preferred one first. In local mode, those that could be cut
    shorter at no loss do not count."""

    def __init__(self, table: DpTable, job: Job) -> None:
        self._table, self._ends = table, table.ends()
        self._sources: dict[Node, list[Node]] = {}
        ends, pending = set(self._ends), list(self._ends)
        room = (job.memory - table.size) // _NODE_BYTES
        while pending:
            node = pending.pop()
            if node not in self._sources:
                self._sources[node] = self._sources_of(node, ends)
                pending += self._sources[node]
            if len(self._sources) > room:
                needed = table.size + (len(self._sources) + len(pending)) * _NODE_BYTES
                job.require_memory(needed, "following every tie", _ADVICE)
        self._ways: dict[Node, int] = {}
        for node in sorted(self._sources):
            ways = sum(self._ways[source] for source in self._sources[node])
            self._ways[node] = 1 if table.is_start(node) else ways
        self.count = sum(self._ways[end] for end in self._ends)

    def _sources_of(self, node: Node, ends: set[Node]) -> list[Node]:
        table = self._table
        if table.is_start(node):
            return []
        sources = table.sources(node)
        if not table.local:
            return sources
        # A local path ends on a pair of letters, and stays between 0 and the best score until then.
        if node in ends:
            sources = sources[:1]
        else:
            sources = [source for source in sources if 0 < table.score_after(source) < table.score]
        return [source for source in sources if source not in ends]

    def __iter__(self) -> Iterator[PairAlignment]:
        steps: list[int] = []
        pending = [(end, 0) for end in reversed(self._ends)]
        while pending:
            node, depth = pending.pop()
            steps[depth:] = [node.step]
            sources = reversed(self._sources[node])
            pending += [(source, depth + 1) for source in sources if self._ways[source]]
            if not self._table.is_start(node):
                continue
            # The step out of the last cell is no part of the path.
            path = np.array(steps[:0:-1], np.uint8)
            if self._table.local:
                yield PairAlignment(self._table.score, path, node.row, node.column)
            else:
                yield PairAlignment(self._table.score, from_origin(path, node.row, node.column))
