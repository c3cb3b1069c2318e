"""Fitting a sequence to an alignment of its relatives, stretch by stretch between anchors."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from msa_cli.aligners.pairwise import align_pair
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.aligners.seeds.strand import MAX_PRIMER_LENGTH
from msa_cli.kernels.profiles.profile import inside_weights, unweighted_profile
from msa_cli.kernels.profiles.profile_table import ADJACENT, OUTSIDE
from msa_cli.kernels.seeds.unique import mismatch_costs
from msa_cli.model.alignment import Layout, slots_along
from msa_cli.model.arrays import F32, I64, U8, Bools
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_STRETCH = 256
_WIDEST_WHOLE = 2000
"""Columns. Up to here a whole table is quick, and safer than anchors."""
_END_SLACK = 64
_FEWEST_TO_CUT, _MOST_WRONG, _REMEMBERED = 3, 3, 4096
_MOST_CELLS = 1e8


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
        self._index = UniqueKmerIndex(sequences[reference], scoring.alphabet)
        self._columns, self._width = given[reference], given.width
        self._reference, self._slots = sequences[reference], 2 * self._columns.astype(np.int64) + 1
        self._scoring, self._job = scoring, job
        is_known = np.arange(len(scoring.alphabet)) < scoring.alphabet.standard
        self._mismatches = np.outer(is_known, is_known).astype(np.int64)
        # The same deletions come again and again.
        self._stretch_slots = lru_cache(_REMEMBERED)(self._stretch_slots_anew)

    def slots(self, codes: U8) -> I64:
        """Where each residue lies in the alignment; see `slots_along`."""
        here = there = np.zeros(0, np.int64)
        # A short sequence is cheap to anchor, and a foreign tail could outweigh its real match.
        if self._width > _WIDEST_WHOLE or len(codes) <= MAX_PRIMER_LENGTH:
            here, there = self._index.seeds_across_gaps(codes)
        low, high = 0, self._width
        if len(here):
            # What lies far beyond the sequence's reach can only be an end gap.
            first = there[0] - 2 * here[0] - _END_SLACK
            last = there[-1] + 2 * (len(codes) - here[-1]) + _END_SLACK
            low = int(self._columns[first]) if first > 0 else low
            high = int(self._columns[last]) if last < len(self._columns) else high
        if len(here) < _FEWEST_TO_CUT:
            return self._stretch_slots_anew(codes.tobytes(), low, high, True)
        cuts, is_plain = self._cuts(codes, here, there)
        starts, sites = [0, *here[cuts].tolist(), len(codes)], [0, *there[cuts].tolist()]
        columns, parts = [low, *self._columns[there[cuts]].tolist(), high], []
        for stretch, (start, stop) in enumerate(pairwise(starts)):
            at_end = start == 0 or stop == len(codes)
            if is_plain[stretch]:
                site = sites[stretch] if start else sites[1] - stop
                parts.append(self._slots[site : site + stop - start])
            else:
                find = self._stretch_slots if stop - start < _STRETCH else self._stretch_slots_anew
                letters = codes[start:stop].tobytes()
                parts.append(find(letters, columns[stretch], columns[stretch + 1], at_end))
        return np.concatenate(parts)

    def _cuts(self, codes: U8, here: I64, there: I64) -> tuple[I64, list[bool]]:
        """The anchors to cut at, and which of the stretches between them need no table.

        Far fewer cuts than anchors will do, and none beside a gap, which it could pin.
        """
        diagonals = there - here
        # Space k lies before anchor k, and the last after them all.
        is_gap = np.zeros(len(here) + 1, bool)
        np.not_equal(diagonals[1:], diagonals[:-1], out=is_gap[1:-1])
        is_rough = is_gap | self._rough_spaces(codes, here, there)
        safe = np.flatnonzero(~(is_gap[:-1] | is_gap[1:])[1:-1]) + 1
        rough_before = np.concatenate([[0], is_rough.cumsum()[safe], [np.count_nonzero(is_rough)]])
        needs_table = rough_before[1:] > rough_before[:-1]
        chosen = needs_table[:-1] != needs_table[1:]
        if len(crowded := np.flatnonzero(needs_table[:-1] & needs_table[1:])):
            jumps = np.abs(np.diff(diagonals[safe], prepend=0, append=0)) > _END_SLACK
            is_far = np.diff(here[safe[crowded]] // _STRETCH, prepend=-1) > 0
            chosen[crowded] = is_far | jumps[crowded] | jumps[crowded + 1]
        chosen[:1] |= not chosen.any()
        cuts = np.flatnonzero(chosen)
        return safe[cuts], [
            not needs_table[0] and len(cuts) > 0,
            *(~needs_table[cuts + 1]).tolist(),
        ]

    def _rough_spaces(self, codes: U8, here: I64, there: I64) -> Bools:
        """Those whose mismatches may hide gaps, or that pass the reference's end."""
        wrong = mismatch_costs(
            codes=codes, reference=self._reference, here=here, there=there, costs=self._mismatches
        )
        is_rough = wrong > _MOST_WRONG
        # One mismatch may be worth an end gap.
        is_rough[0] = wrong[0] or there[0] < here[0]
        is_rough[-1] = wrong[-1] or len(codes) - here[-1] > len(self._reference) - there[-1]
        return is_rough

    def _stretch_slots_anew(self, letters: bytes, low: int, high: int, at_end: bool) -> I64:
        codes, scheme = np.frombuffer(letters, np.uint8), self._scoring.scheme
        if len(codes) * (high - low) > _MOST_CELLS and self._scoring.alphabet.is_nucleotide:
            # Against the reference alone, which takes no table.
            first, last = self._columns.searchsorted([low, high]).tolist()
            scheme = scheme if at_end else scheme.without_ends()
            pair = align_pair(codes, self._reference[first:last], scheme, "global", self._job)
            slots, columns = slots_along(pair.path), np.append(self._columns[first:last], high)
            return np.asarray(2 * columns[slots >> 1] + (slots & 1))
        stretch = unweighted_profile(codes, Layout.of_one(len(codes)), len(self._scoring.alphabet))
        part = self._whole[:, low : high + 1].copy()
        # A profile begins with a site that all its rows are outside of.
        part[:, 0] = self._whole[:, 0]
        return 2 * low + slots_along((self._at_end if at_end else self._inside).path(stretch, part))


def _by_coverage(profile: F32) -> F32:
    """As if every row that reaches a column stood for the rest. Else a piece would sooner be a poor
    match where rows lie deep than a perfect one where they are few."""
    inside = np.maximum(inside_weights(profile), 1)
    profile[:ADJACENT, 1:] /= inside
    profile[ADJACENT, 1:-1] /= np.minimum(inside[:-1], inside[1:])
    profile[OUTSIDE] = 0
    profile[OUTSIDE, [0, -1]] = 1
    return profile
