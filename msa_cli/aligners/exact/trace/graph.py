"""The alignment graph: residues, numbered through all the sequences, and weighted edges."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from msa_cli.kernels.threads import checkpoint, run_stage
from msa_cli.library import Library
from msa_cli.model import I64, Bools, Job, Layout

FULL_WEIGHT = 1000
"""An edge with a support of 1 has this weight. Weights are integers, so that proofs are exact."""
MIN_SUPPORT = 0.01


@dataclass(frozen=True, eq=False)
class AlignmentGraph:
    """Edge e joins residue `a[e]` to `b[e]` of a later sequence. They are sorted by (a, b)."""

    a: I64
    b: I64
    weights: I64
    offsets: I64
    """These are the numbers of the sequences' first residues, and then the number of residues."""

    @classmethod
    def of(cls, library: Library, offsets: I64, job: Job) -> "AlignmentGraph":
        pairs = list(combinations(range(len(offsets) - 1), 2))

        def edges(pair: tuple[int, int]) -> I64:
            (i, j), entries = pair, library.pair(*pair, MIN_SUPPORT)
            weights = np.rint(FULL_WEIGHT * entries["value"]).astype(np.int64)
            a, b = offsets[i] + entries["row"], offsets[j] + entries["column"]
            return np.array([a, b, weights])

        found = np.hstack(run_stage("Weighing the edges", edges, pairs, job))
        a, b, weights = found.take(np.lexsort(found[1::-1]), axis=1)
        return cls(a, b, weights, offsets)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def owners(self) -> I64:
        """The sequence of each residue."""
        return np.repeat(np.arange(self.rows), np.diff(self.offsets))

    def trace_of(self, layout: Layout) -> Bools:
        """The edges whose ends share a column."""
        return np.asarray(layout.columns[self.a] == layout.columns[self.b])

    def score(self, layout: Layout) -> int:
        return int(self.weights[self.trace_of(layout)].sum())

    def layout_of(self, trace: Bools) -> Layout:
        """Return the narrowest alignment that has these edges, which must hold no mixed cycle."""
        groups = self._connected(trace)
        inner = np.flatnonzero(np.diff(self.owners) == 0)
        following: list[list[int]] = [[] for _ in groups]
        for group, later in zip(groups[inner].tolist(), groups[inner + 1].tolist(), strict=True):
            following[group].append(later)
        awaited = np.bincount(groups[inner + 1], minlength=len(groups)).tolist()
        ready, places = [g for g, count in enumerate(awaited) if not count], [0] * len(groups)
        for group in ready:
            for later in following[group]:
                places[later] = max(places[later], places[group] + 1)
                awaited[later] -= 1
                if not awaited[later]:
                    ready.append(later)
        assert len(ready) == len(groups), "a mixed cycle"
        layout = Layout(np.array(places, np.int32)[groups], self.offsets, max(places) + 1)
        # Every residue is now as far left as it can be. Move each sequence's unlinked start right,
        # so that it is not separated from the rest.
        linked = np.split(np.bincount(groups)[groups] > 1, self.offsets[1:-1])
        for row, first in enumerate(map(np.argmax, linked)):
            layout[row][:first] = layout[row][first] - np.arange(first, 0, -1)
        return layout

    def _connected(self, trace: Bools) -> I64:
        """Label each residue with the first residue that these edges connect it to."""
        a, b, groups = self.a[trace], self.b[trace], np.arange(len(self.owners))
        while (groups[a] != groups[b]).any():
            np.minimum.at(groups, a, groups[b])
            np.minimum.at(groups, b, groups[a])
        return groups

    def crossings(self) -> tuple[I64, I64]:
        """Pairs of edges between the same two sequences, where the second is no earlier in `a` and
        no later in `b`. Those that follow from the rest by transitivity are left out."""
        size, owners = len(self.owners), self.owners
        keys, edges = self.a * size + self.b, np.arange(len(self))
        latest, found, ahead = self.offsets[owners[self.b]] - 1, [], 0
        while len(edges):
            checkpoint()
            others = np.searchsorted(keys, keys[edges] + ahead * size - (ahead == 0), "right") - 1
            is_next = (others >= 0) & (self.a[others] == self.a[edges] + ahead)
            is_next &= self.b[others] > latest[edges]
            found.append(np.array([edges[is_next], others[is_next]]))
            latest[edges[is_next]] = self.b[others[is_next]]
            ahead += 1
            goes_on = self.a[edges] + ahead < self.offsets[owners[self.a[edges]] + 1]
            edges = edges[goes_on & (latest[edges] < self.b[edges])]
        first, second = np.hstack(found)
        return first, second
