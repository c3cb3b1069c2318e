"""Fitting a long sequence to an alignment of its relatives, piece by piece between anchors."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from msa_cli.aligners.anchored.anchors import Index
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.kernels.profile import count_profile
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import U8
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_PIECE = 256


class Fitter:
    """`given` aligns the first of the sequences; `reference` is one of those."""

    def __init__(
        self, sequences: Encoded, given: Layout, reference: int, scoring: ProfileScoring, job: Job
    ) -> None:
        weights = np.ones(len(sequences))
        inner = replace(scoring, scheme=scoring.scheme.without_ends())
        self._at_end = ProfileMerger(sequences, weights, scoring, job)
        self._inside = ProfileMerger(sequences, weights, inner, job)
        self._whole = self._at_end.group(np.arange(len(given)), given)
        self._index = Index(sequences[reference], scoring.alphabet)
        self._columns, self._width = given[reference], given.width
        self._letters = len(scoring.alphabet)

    def path(self, codes: U8) -> U8:
        """The sequence is A, and the alignment B."""
        here, there = self._index.anchors(codes)
        # Far fewer cuts than anchors will do, and none beside a gap, which it could pin.
        level = np.diff(here) == np.diff(there)
        safe = np.flatnonzero(level[:-1] & level[1:]) + 1
        chosen = safe[np.diff(here[safe] // _PIECE, prepend=-1) > 0]
        cuts = zip(here[chosen].tolist(), self._columns[there[chosen]].tolist(), strict=True)
        corners = [(0, 0), *cuts, (len(codes), self._width)]
        return np.concatenate(
            [
                self._piece_path(codes[start:stop], low, high)
                for (start, low), (stop, high) in pairwise(corners)
            ]
        )

    def _piece_path(self, codes: U8, low: int, high: int) -> U8:
        alone = Layout.of_one(len(codes))
        piece = count_profile(
            codes=codes,
            columns=alone.columns,
            offsets=alone.offsets,
            weights=np.ones(1, np.float32),
            width=alone.width,
            letters=self._letters,
        )
        part = self._whole[:, low : high + 1].copy()
        # A profile begins with a site that all its rows are outside of.
        part[:, 0] = self._whole[:, 0]
        merger = self._at_end if low == 0 or high == self._width else self._inside
        return merger.path(piece, part)
