"""Exact neighbour joining that skips most pairs.

The pair to join has the least d(i, j) - mean(i) - mean(j), where a mean is a node's summed distance
over the number of nodes less two. Each row of the triangle keeps a lower bound on its least
d(i, j) - mean(j). A join lowers the bounds by the most that any mean rose, which is little, and a
row is searched only if its bound could beat the best pair so far.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F64, I64
from msa_cli.model.distances import row_starts


@twinned
def join_neighbours(*, distances: F64, count: int) -> tuple[I64, F64]:
    """The parent and branch length of each node, overwriting the condensed `distances`.

    Join k makes node `count + k`, and the last three nodes left are the children of the root.
    """
    parents, lengths = np.full(2 * count - 2, -1, np.int64), np.zeros(2 * count - 2)
    table = _Table(distances, count)
    nodes = np.arange(count)
    for first in range(count - 3):
        checkpoint()
        gone, kept = table.best_pair(first)
        apart = table.row(gone)[kept - gone - 1]
        to_gone = (apart + (table.means[gone] - table.means[kept])) / 2
        parents[nodes[[gone, kept]]] = count + first
        lengths[nodes[[gone, kept]]] = to_gone, apart - to_gone
        table.join(first, gone, kept)
        nodes[kept], nodes[gone] = count + first, nodes[first]
    ab, ac, bc = distances[-3:]
    parents[nodes[-3:]] = len(parents) - 1
    lengths[nodes[-3:]] = (ab + ac - bc) / 2, (ab + bc - ac) / 2, (ac + bc - ab) / 2
    return parents, lengths


class _Table:
    """The live nodes fill the slots from `first` on, so that rows stay dense."""

    def __init__(self, distances: F64, count: int) -> None:
        self.distances, self.count, self.row_starts = distances, count, row_starts(count)
        self.totals = np.zeros(count)
        for slot in range(count - 1):
            self.totals[slot] += self.row(slot).cumsum()[-1]  # Unlike `sum`, this adds in order.
            self.totals[slot + 1 :] += self.row(slot)
        self.means = self.totals / (count - 2)
        self.bounds = np.full(count, -np.inf)

    def row(self, slot: int) -> F64:
        return self.distances[self.row_starts[slot] + slot + 1 : self.row_starts[slot] + self.count]

    def places(self, slot: int, others: I64) -> I64:
        return np.asarray(self.row_starts[np.minimum(slot, others)] + np.maximum(slot, others))

    def search(self, slot: int) -> float:
        self.bounds[slot] = (self.row(slot) - self.means[slot + 1 :]).min()
        return float(self.bounds[slot] - self.means[slot])

    def best_pair(self, first: int) -> tuple[int, int]:
        lower_bounds = (self.bounds - self.means)[first:-1]
        best = first + int(lower_bounds.argmin())
        least = self.search(best)
        for slot in (first + np.flatnonzero(lower_bounds < least)).tolist():
            could_win = self.bounds[slot] - self.means[slot] < least
            if could_win and (found := self.search(slot)) < least:
                best, least = slot, found
        return best, best + 1 + int((self.row(best) - self.means[best + 1 :]).argmin())

    def join(self, first: int, gone: int, kept: int) -> None:
        """The new node takes the slot `kept`, and the node in `first` moves to `gone`."""
        distances, totals, means, bounds = self.distances, self.totals, self.means, self.bounds
        live = np.arange(first, self.count)
        others = live[(live != gone) & (live != kept)]
        apart = self.row(gone)[kept - gone - 1]
        both = distances[self.places(gone, others)] + distances[self.places(kept, others)]
        distances[self.places(kept, others)] = (both - apart) / 2
        totals[others] -= (both + apart) / 2
        totals[kept] = (totals[gone] + totals[kept] - len(live) * apart) / 2
        bounds[others] -= (totals[others] / (len(live) - 3) - means[others]).max()

        moved = live[1:][live[1:] != gone]
        distances[self.places(gone, moved)] = distances[self.places(first, moved)]
        totals[gone] = totals[first]
        means[first:] = totals[first:] / (len(live) - 3)
        for slot in (gone, kept):
            above = np.arange(first + 1, slot)
            through = distances[self.places(slot, above)] - means[slot]
            bounds[above] = np.minimum(bounds[above], through)
        for slot in (gone, kept):
            if first < slot < self.count - 1:
                self.search(slot)
