"""One sequence against the reference, as a slot for each residue.

Slot 2c + 1 is the reference's letter c, and slot 2c the place before it.
"""

import numpy as np

from msa_cli.aligners.pairwise import align_pairs
from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.kernels.seeds.unique import mismatch_costs
from msa_cli.model.alignment import slots_along
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I32, I64, U8
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded

_END_SLACK = 64


class Placer:
    def __init__(self, reference: U8, alphabet: Alphabet, scoring: Scoring, job: Job) -> None:
        self._reference, self._scoring, self._job = reference, scoring, job
        self._index = UniqueKmerIndex(reference, alphabet)
        best = scoring.matrix.max(axis=1, keepdims=True)
        self._losses = (best - scoring.matrix).astype(np.int64)

    def slots(self, codes: U8) -> I32:
        here, there = self._index.seeds_across_gaps(codes)
        lost = mismatch_costs(
            codes=codes, reference=self._reference, here=here, there=there, costs=self._losses
        )
        # Stretch k lies between points k and k + 1.
        here = np.concatenate([[0], here, [len(codes)]])
        there = np.concatenate([[0], there, [len(self._reference)]])
        diagonals = there - here
        is_gap = diagonals[1:] != diagonals[:-1]
        firsts = np.concatenate([[0], np.flatnonzero(is_gap) + 1, [len(is_gap)]])
        slots = np.arange(1, 2 * len(codes), 2, dtype=np.int32)
        slots += (2 * diagonals[firsts[:-1]].astype(np.int32)).repeat(np.diff(here[firsts]))
        # Sides of equal length take two gaps or none, so a few mismatches need no table.
        penalties = np.full(len(lost), 2 * self._scoring.gap_open)
        penalties[0] = penalties[-1] = 2 * min(self._scoring.gap_open, self._scoring.end_gap_open)
        stretches = np.flatnonzero(is_gap | (lost > penalties))
        after = stretches + 1
        boxes = np.stack([here[stretches], here[after], there[stretches], there[after]], axis=1)
        at_end = (stretches == 0) | (stretches == len(here) - 2)
        if len(here) > 2:
            for number in np.flatnonzero(at_end):
                _trim_overhang(boxes[number], stretches[number] == 0, slots)
        self._align(codes, boxes[at_end], self._scoring, slots)
        self._align(codes, boxes[~at_end], self._scoring.without_ends(), slots)
        _shift_gaps_left(slots, codes, self._reference)
        return slots

    def _align(self, codes: U8, boxes: I64, scoring: Scoring, slots: I32) -> None:
        """A box is a start and stop in the sequence, then in the reference."""
        if not len(boxes):
            return
        spans = boxes.tolist()
        own = Encoded.of(codes[start:stop] for start, stop, _, _ in spans)
        other = Encoded.of(self._reference[start:stop] for _, _, start, stop in spans)
        pairs = np.arange(len(spans)).repeat(2)
        found = align_pairs(own, other, pairs, scoring, "global", self._job)
        for (start, stop, origin, _), pair in zip(spans, found, strict=True):
            slots[start:stop] = 2 * origin + slots_along(pair.path)


def _trim_overhang(box: I64, is_first: bool, slots: I32) -> None:
    """Leave out of an end's box what lies far beyond the shorter side: it can only be a gap."""
    start, stop, low, high = box.tolist()
    reach = 2 * min(stop - start, high - low) + _END_SLACK
    if is_first:
        box[0], box[2] = max(start, stop - reach), max(low, high - reach)
        slots[start : box[0]] = 2 * low
    else:
        box[1], box[3] = min(stop, start + reach), min(high, low + reach)
        slots[box[1] : stop] = 2 * high


def _shift_gaps_left(slots: I32, codes: U8, reference: U8) -> None:
    """Move each inner gap to the start of its repeat, wherever the anchors fell in it."""
    breaks = np.flatnonzero(np.diff(slots) != 2) + 1
    # A block is a run of residues on successive letters of the reference.
    starts, stops = np.append(0, breaks), np.append(breaks, len(slots))
    matched = slots[starts] % 2 == 1
    starts, stops = starts[matched].tolist(), stops[matched].tolist()
    first = starts[0] if starts else 0
    for stop, start in zip(stops, starts[1:], strict=False):
        after, before = int(slots[stop - 1]) // 2 + 1, int(slots[start]) // 2
        inserted, deleted, shift = start - stop, before - after, 0
        if not (inserted and deleted):
            letters, left, right = (codes, stop, start) if inserted else (reference, after, before)
            room = stop - first - 1
            while shift < room and letters[left - shift - 1] == letters[right - shift - 1]:
                shift += 1
        if shift:
            slots[stop - shift : start - shift] = 2 * (before - shift)
            slots[start - shift : start] = 2 * np.arange(before - shift, before) + 1
        first = start - shift
