"""Holding an alignment, whatever made it, to pairs of residues that the user chose.

Of the two rows of a broken anchor, one moves to the other. The rest stay as they were aligned.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.annealing import (
    RESIDUE_BYTES,
    are_consistent,
    chained,
    joining,
    rows_of,
)
from msa_cli.aligners.progressive.stages.expected_accuracy import following
from msa_cli.aligners.progressive.stages.profiles import (
    ProfileMerger,
    ProfileScoring,
    tuned_scoring,
)
from msa_cli.aligners.progressive.stages.refinement import affordable_bipartitions, refine
from msa_cli.kernels.profiles.profile import unweighted_profile
from msa_cli.kernels.profiles.profile_table import ADJACENT
from msa_cli.model import I64, Alphabet, Bools, Encoded, Job, Layout, Tree

_WINDOW = 60
"""An anchor is extended by this many residues at a time."""
_TWO_LEAVES = Tree.of_joins(np.array([[0, 1]]), np.ones(1))
_UNTOUCHED, _STAYS, _MOVES = range(3)


def contradiction(pairs: I64, owners: I64, offsets: I64) -> list[int]:
    """Returns anchors that cannot all hold, though they can without any one of them; or none.
    `owners` gives each pair's anchor, in rising order."""
    rows = rows_of(offsets)
    found: list[int] = []

    def clash(count: int) -> bool:
        """Whether those found contradict the first `count` anchors."""
        return not are_consistent(pairs[(owners < count) | np.isin(owners, found)], rows)

    count = int(owners[-1]) + 1
    while clash(count) and (count := bisect_left(range(count), True, key=clash)):
        count -= 1
        found.append(count)
    return found[::-1]


def are_broken(pairs: I64, layout: Layout) -> Bools:
    return np.asarray(layout.columns[pairs[:, 0]] != layout.columns[pairs[:, 1]])


def require_room(sequences: Encoded, job: Job) -> None:
    job.require_memory(len(sequences.codes) * RESIDUE_BYTES, "--anchors", "raise --max-memory")


def held_to(
    pairs: I64,
    owners: I64,
    layout: Layout,
    sequences: Encoded,
    alphabet: Alphabet,
    overrides: Overrides,
    packs: bool,
    job: Job,
) -> Layout:
    """Puts every pair in one column. If it `packs`, residues that lose their place get another."""
    broken = sorted(set(owners[are_broken(pairs, layout)].tolist()))
    if not broken:
        return layout
    scoring, rows = tuned_scoring(alphabet, overrides), rows_of(layout.offsets)
    judge = _Judge(sequences, layout, replace(scoring, scheme=scoring.scheme.without_ends()))
    stretches = [judge.extended(pairs[owners == anchor]) for anchor in broken]
    roles = np.full(len(layout), _UNTOUCHED)
    roles[rows[pairs]] = _STAYS
    roles[[rows[judge.worse_placed(stretch)] for stretch in stretches]] = _MOVES

    def held(layout: Layout) -> Layout:
        return joining(np.concatenate([pairs, *stretches, _pairs_in(layout, roles[rows])]), layout)

    layout, movers = held(layout), np.flatnonzero(roles == _MOVES)
    if not packs or not (turns := affordable_bipartitions(layout, len(movers))):
        return layout
    profiles = ProfileMerger(sequences, np.ones(len(layout)), scoring, job)
    alone = [np.arange(len(layout)) == row for row in movers[:turns]]
    return held(refine(layout, alone, following([layout], profiles, alphabet), job))


def _pairs_in(layout: Layout, roles: I64) -> I64:
    """Returns pairs that rebuild the columns even if a row drops out, the moving rows' last."""
    untouched = np.flatnonzero(roles == _UNTOUCHED)
    order = np.lexsort((roles, layout.columns))
    columns = layout.columns[order]
    later = np.flatnonzero((np.diff(columns) == 0) & (roles[order[1:]] != _UNTOUCHED)) + 1
    later = later[np.argsort(roles[order[later]], kind="stable")]
    first = np.searchsorted(columns, columns[later])
    rest = order[np.stack([later, first, later, later - 1], axis=1).reshape(-1, 2)]
    return np.concatenate([untouched[chained([layout.columns[untouched]])], rest])


class _Judge:
    def __init__(self, sequences: Encoded, layout: Layout, scoring: ProfileScoring) -> None:
        self._codes, self._layout, self._scoring = sequences.codes, layout, scoring
        self._counts = unweighted_profile(self._codes, layout, len(scoring.alphabet))[:ADJACENT, 1:]

    def extended(self, pairs: I64) -> I64:
        """Extends an anchor while the rows stay alike, so that it brings its whole domain along."""
        return np.concatenate([pairs, *self._beyond(pairs[0], -1), *self._beyond(pairs[-1], 1)])

    def worse_placed(self, stretch: I64) -> int:
        """Returns a residue of the row whose columns fit the stretch less well."""
        matrix, codes = self._scoring.scheme.matrix, self._codes[stretch]
        scores = matrix[codes[:, 0]] + matrix[codes[:, 1]]
        fits = [
            (scores * self._counts[:, self._layout.columns[residues]].T).sum()
            - scores[np.arange(len(residues)), self._codes[residues]].sum()
            for residues in stretch.T
        ]
        return int(stretch[0, int(fits[1] <= fits[0])])

    def _beyond(self, pair: I64, step: int) -> Iterator[I64]:
        """Yields pairs beyond this one, while the score rises and they are not aligned already."""
        offsets, scheme = self._layout.offsets, self._scoring.scheme
        rows = np.searchsorted(offsets, pair, "right") - 1
        ends = offsets[rows + 1] if step > 0 else offsets[rows] - 1
        while (sizes := np.minimum(abs(ends - pair) - 1, _WINDOW)).all():
            run = self._aligned(*(pair[k] + step * np.arange(1, sizes[k] + 1) for k in (0, 1)))
            run = run[np.logical_and.accumulate(are_broken(run, self._layout))]
            gaps = abs(np.diff(run, axis=0, prepend=pair[None])) - 1
            costs = (gaps > 0) * (scheme.gap_open + (gaps - 1) * scheme.gap_extend)
            codes = self._codes[run]
            gains = np.cumsum(scheme.matrix[codes[:, 0], codes[:, 1]] - costs.sum(axis=1))
            if gains.max(initial=0) <= 0:
                return
            # The window's far end distorts the path near it.
            run = run[: gains.argmax() + 1][: _WINDOW // 2]
            yield run
            pair = run[-1]

    def _aligned(self, a: I64, b: I64) -> I64:
        """The pairs in a global alignment of these residues."""
        two = Encoded.of([self._codes[a], self._codes[b]])
        layout = ProfileMerger(two, np.ones(2), self._scoring, Job()).align(_TWO_LEAVES)
        _, in_a, in_b = np.intersect1d(layout[0], layout[1], return_indices=True)
        return np.stack([a[in_a], b[in_b]], axis=1)
