"""What a query's stretches are aligned to: one sequence, or the profile of an alignment."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from msa_cli.aligners.pairwise import align_pairs
from msa_cli.aligners.pairwise.scheme import scheme_for
from msa_cli.aligners.placing.stretches import STRETCH_LENGTH
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.aligners.seeds.index import MAX_UNSEEDED_LENGTH
from msa_cli.kernels.pairwise.pair import trace_pairs
from msa_cli.kernels.profiles.profile import inside_weights, unweighted_profile
from msa_cli.kernels.profiles.profile_table import ADJACENT, OUTSIDE
from msa_cli.model import F32, I64, U8, Encoded, Job, Layout, Monitor, Scoring
from msa_cli.model.alignment import GAP_CODE, slots_along
from msa_cli.trees.diversity import diversity_weights

_MAX_PROFILE_CELLS = 1e8
"""Bases that would need a larger table are aligned to the reference row, in linear memory."""
_MAX_DIRECT_LENGTH = 1000
"""A batch of up to this many letters skips `align_pairs`, which would take longer to plan it."""
_CACHED_STRETCHES = 4096


Stretch = tuple[int, int, int, int]
"""The start and stop of some of a query's residues, and of the columns that they are aligned to."""


class SequenceTarget:
    """One sequence, whose letters are the columns. A query's stretches are aligned in a batch."""

    def __init__(self, codes: U8, scoring: Scoring, job: Job) -> None:
        self.unanimous, self.needs_seeds = codes, True
        self._schemes = {True: scoring, False: scoring.without_ends()}
        self._job = replace(job, threads=1, monitor=Monitor())

    def align(self, codes: U8, stretches: list[Stretch], at_end: bool, slots: I64) -> None:
        """Fill in the `slots` of the residues in these stretches."""
        queries = Encoded.of(codes[start:stop] for start, stop, _, _ in stretches)
        targets = Encoded.of(self.unanimous[low:high] for _, _, low, high in stretches)
        found = slots_along(self._paths(queries, targets, self._schemes[at_end]))
        for (start, stop, low, _), first, passed in zip(
            stretches, queries.offsets.tolist(), targets.offsets.tolist(), strict=False
        ):
            slots[start:stop] = found[first : first + stop - start] + 2 * (low - passed)

    def _paths(self, queries: Encoded, targets: Encoded, scoring: Scoring) -> U8:
        """Return the path of each query with its target, end to end."""
        height, width = len(queries.codes), len(targets.codes)
        if max(height, width) > _MAX_DIRECT_LENGTH:
            pairs = np.arange(len(queries)).repeat(2)
            aligned = align_pairs(queries, targets, pairs, scoring, "global", self._job)
            return np.concatenate([pair.path for pair in aligned])
        return trace_pairs(
            a_codes=queries.codes,
            a_offsets=queries.offsets,
            b_codes=targets.codes,
            b_offsets=targets.offsets,
            **scheme_for(scoring, "global", height, width),
        )[1]


class ProfileTarget:
    """The rows `core` as `layout` aligns them. `row` is a typical one."""

    def __init__(
        self, core: Encoded, layout: Layout, row: int, scoring: ProfileScoring, job: Job
    ) -> None:
        self.needs_seeds, weights = layout.width > MAX_UNSEEDED_LENGTH, np.ones(len(core))
        if not self.needs_seeds:
            weights = diversity_weights(core, scoring.alphabet, rounds=1)
            # Whole numbers add up exactly, so the share of a unanimous column is exactly 1.
            weights = np.ceil(100 * weights / weights.mean())
        inner = replace(scoring, scheme=scoring.scheme.without_ends())
        self._mergers = {
            True: ProfileMerger(core, weights, scoring, job),
            False: ProfileMerger(core, weights, inner, job),
        }
        self._alphabet = scoring.alphabet
        self._profile = _by_coverage(self._mergers[True].group(np.arange(len(core)), layout))
        shares = self._profile[:ADJACENT, 1:]
        self.unanimous = np.where(shares.max(axis=0) < 1, GAP_CODE, shares.argmax(axis=0))
        """The letter of each column in which all rows agree, and GAP_CODE for the other columns."""
        self._reference = SequenceTarget(core[row], scoring.scheme, job)
        self._reference_columns = layout[row]
        # The genomes of an outbreak have the same deletions again and again.
        self._cached_slots = lru_cache(_CACHED_STRETCHES)(self._slots)

    def align(self, codes: U8, stretches: list[Stretch], at_end: bool, slots: I64) -> None:
        """Fill in the `slots` of the residues in these stretches."""
        for start, stop, low, high in stretches:
            if (stop - start) * (high - low) > _MAX_PROFILE_CELLS and self._alphabet.is_nucleotide:
                first, last = self._reference_columns.searchsorted([low, high]).tolist()
                self._reference.align(codes, [(start, stop, first, last)], at_end, slots)
                own, columns = slots[start:stop], np.append(self._reference_columns[:last], high)
                own[:] = 2 * columns[own >> 1] + (own & 1)
            else:
                find = self._cached_slots if stop - start < STRETCH_LENGTH else self._slots
                slots[start:stop] = find(codes[start:stop].tobytes(), low, high, at_end)

    def _slots(self, letters: bytes, low: int, high: int, at_end: bool) -> I64:
        codes = np.frombuffer(letters, np.uint8)
        query = unweighted_profile(codes, Layout.of_one(len(codes)), len(self._alphabet))
        target = self._profile[:, low : high + 1].copy()
        # A profile begins with a site that all its rows are outside of.
        target[:, 0] = self._profile[:, 0]
        return 2 * low + slots_along(self._mergers[at_end].path(query, target))


def _by_coverage(profile: F32) -> F32:
    """Scale each column as if the rows that reach it were all the rows.

    Otherwise a fragment would score more as a poor match where rows are many than as a perfect one
    where they are few.
    """
    inside = np.maximum(inside_weights(profile), 1)
    profile[:ADJACENT, 1:] /= inside
    profile[ADJACENT, 1:-1] /= np.minimum(inside[:-1], inside[1:])
    profile[OUTSIDE] = 0
    profile[OUTSIDE, [0, -1]] = 1
    return profile
