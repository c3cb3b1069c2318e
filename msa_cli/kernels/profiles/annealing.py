"""Sequence annealing: each residue starts in a column of its own, and columns merge greedily.

Residues are numbered row after row, and a column takes the number of its lowest one. Two columns
may merge unless a path leads from one to the other, along rows and through columns. A topological
order, kept as Pearce and Kelly describe, confines the search for such a path.
"""

import heapq

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.library.sparse import Coo, row_starts
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32


@twinned
def merge_columns(
    *, rows: I32, ranks: I32, posteriors: Coo, forced: I32, candidates: I32, cutoff: float
) -> I32:
    """Return each residue's column. `rows` gives each residue's row, and `ranks` is any order of
    the residues that keeps each row's own order.

    The `forced` pairs of residues are joined first, in turn, where they can be. Then the columns of
    the `candidates` merge, those of highest mean support first, while that is above `cutoff`.
    `posteriors` has a row for each residue and a column for each intermediate.
    """
    columns = _Columns(rows, ranks, posteriors)
    of, pairs = columns.of, candidates.tolist()
    for a, b in forced.tolist():
        if columns.share_no_row(of[a], of[b]):
            columns.merge(of[a], of[b])
    queue = [(-columns.support(of[a], of[b]), number) for number, (a, b) in enumerate(pairs)]
    heapq.heapify(queue)
    while queue and -queue[0][0] > cutoff:
        checkpoint()
        was, number = heapq.heappop(queue)
        a, b = (of[residue] for residue in pairs[number])
        if not columns.share_no_row(a, b):
            continue
        # Earlier merges may have thinned its support.
        if (now := -columns.support(a, b)) > was:
            heapq.heappush(queue, (now, number))
        else:
            columns.merge(a, b)
    return np.array(of, np.int32)


class _Columns:
    def __init__(self, rows: I32, ranks: I32, posteriors: Coo) -> None:
        self.of = list(range(len(rows)))
        self._rows, self._ranks = [*rows.tolist(), -1], ranks.tolist()
        self._members = [{row: residue} for residue, row in enumerate(rows.tolist())]
        parts = np.split(posteriors, row_starts(posteriors, len(rows))[1:-1])
        self._sums = [dict(part[["column", "value"]].tolist()) for part in parts]

    def share_no_row(self, a: int, b: int) -> bool:
        return self._members[a].keys().isdisjoint(self._members[b].keys())

    def support(self, a: int, b: int) -> float:
        first, second = self._sums[a], self._sums[b]
        total = sum(first[key] * second[key] for key in first.keys() & second.keys())
        return float(np.float32(total / (len(self._members[a]) * len(self._members[b]))))

    def merge(self, a: int, b: int) -> None:
        """Merge two columns, unless that would close a cycle."""
        rank = self._ranks.__getitem__
        early, late = sorted((a, b), key=rank)
        between = range(rank(early), rank(late) + 1)
        if late in (following := self._reached(early, 1, between)):
            return
        leading = self._reached(late, -1, between)
        kept, gone = sorted((a, b))
        places = sorted(map(rank, [*leading, *following, a, b]))
        moved = [*sorted(leading, key=rank), kept, gone, *sorted(following, key=rank)]
        for column, place in zip(moved, places, strict=True):
            self._ranks[column] = place
        for residue in self._members[gone].values():
            self.of[residue] = kept
        self._members[kept] |= self._members[gone]
        for key, value in self._sums[gone].items():
            self._sums[kept][key] = self._sums[kept].get(key, 0) + value
        self._members[gone], self._sums[gone] = {}, {}

    def _reached(self, start: int, step: int, ranks: range) -> set[int]:
        """Find the columns of these ranks that must lie after `start` (before, if `step` is -1)."""
        found, pending = set(), [start]
        while pending:
            for row, residue in self._members[pending.pop()].items():
                if self._rows[residue + step] == row:
                    column = self.of[residue + step]
                    if self._ranks[column] in ranks and column not in found:
                        found.add(column)
                        pending.append(column)
        return found
