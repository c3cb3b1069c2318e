"""Fitting a sequence to an alignment of its relatives, stretch by stretch between anchors."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from msa_cli.aligners.anchored.anchors import Index
from msa_cli.aligners.direction import LONGEST_PRIMER
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.kernels.profile import ADJACENT, OUTSIDE, inside_weights, unweighted_profile
from msa_cli.model.alignment import Layout, slots_along
from msa_cli.model.arrays import F32, I64, U8
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_STRETCH = 256
_WIDEST_WHOLE = 2000
"""Columns. Up to here a whole table is quick, and safer than anchors."""
_END_SLACK = 64


class Fitter:
    """`given` aligns the first of the sequences; `reference` is one of those."""

    def __init__(
        self, sequences: Encoded, given: Layout, reference: int, scoring: ProfileScoring, job: Job
    ) -> None:
        weights = np.ones(len(sequences))
        inner = replace(scoring, scheme=scoring.scheme.without_ends())
        self._at_end = ProfileMerger(sequences, weights, scoring, job)
        self._inside = ProfileMerger(sequences, weights, inner, job)
        self._whole = _by_coverage(self._at_end.group(np.arange(len(given)), given))
        self._index = Index(sequences[reference], scoring.alphabet)
        self._columns, self._width = given[reference], given.width
        self._letters = len(scoring.alphabet)

    def slots(self, codes: U8) -> I64:
        """Where each residue lies in the alignment; see `slots_along`."""
        here = there = np.zeros(0, np.int64)
        # A short sequence is cheap to anchor, and a foreign tail could outweigh its real match.
        if self._width > _WIDEST_WHOLE or len(codes) <= LONGEST_PRIMER:
            here, there = self._index.anchors_across_gaps(codes)
        low, high = 0, self._width
        if len(here):
            # What lies far beyond the sequence's reach can only be an end gap.
            first = there[0] - 2 * here[0] - _END_SLACK
            last = there[-1] + 2 * (len(codes) - here[-1]) + _END_SLACK
            low = int(self._columns[first]) if first > 0 else low
            high = int(self._columns[last]) if last < len(self._columns) else high
        # Far fewer cuts than anchors will do, and none beside a gap, which it could pin.
        level = np.diff(here) == np.diff(there)
        safe = np.flatnonzero(level[:-1] & level[1:]) + 1
        jumps = np.abs(np.diff(there[safe] - here[safe])) > _END_SLACK
        beside_jump = np.r_[jumps, False] | np.r_[False, jumps]
        chosen = safe[(np.diff(here[safe] // _STRETCH, prepend=-1) > 0) | beside_jump[: len(safe)]]
        cuts = zip(here[chosen].tolist(), self._columns[there[chosen]].tolist(), strict=True)
        paths = [
            self._path(codes[start:stop], left, right, at_end=start == 0 or stop == len(codes))
            for (start, left), (stop, right) in pairwise([(0, low), *cuts, (len(codes), high)])
        ]
        return 2 * low + slots_along(np.concatenate(paths))

    def _path(self, codes: U8, low: int, high: int, at_end: bool) -> U8:
        stretch = unweighted_profile(codes, Layout.of_one(len(codes)), self._letters)
        part = self._whole[:, low : high + 1].copy()
        # A profile begins with a site that all its rows are outside of.
        part[:, 0] = self._whole[:, 0]
        return (self._at_end if at_end else self._inside).path(stretch, part)


def _by_coverage(profile: F32) -> F32:
    """As if every row that reaches a column stood for the rest. Else a piece would sooner be a poor
    match where rows lie deep than a perfect one where they are few."""
    inside = np.maximum(inside_weights(profile), 1)
    profile[:ADJACENT, 1:] /= inside
    profile[ADJACENT, 1:-1] /= np.minimum(inside[:-1], inside[1:])
    profile[OUTSIDE] = 0
    profile[OUTSIDE, [0, -1]] = 1
    return profile
