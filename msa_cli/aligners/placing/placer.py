"""Fitting a sequence to an alignment of its relatives, or to a single one."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from msa_cli.aligners.placing.reference import choose_reference
from msa_cli.aligners.placing.stretches import cut_at_seeds
from msa_cli.aligners.placing.targets import ProfileTarget, SequenceTarget, Stretch
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring
from msa_cli.aligners.seeds.index import LONG_GAP, UniqueKmerIndex
from msa_cli.aligners.seeds.strand import MAX_PRIMER_LENGTH
from msa_cli.kernels.seeds.unique import mismatch_costs
from msa_cli.model import GAP_CODE, I64, U8, Bools, Encoded, Job, Layout


class Placer:
    """Fits sequences, one at a time, to the rows `core` as `layout` aligns them.

    A sequence is cut at its seeds in a typical row, the reference. Stretches that match that row
    well follow it, and the others are aligned optimally.
    """

    def __init__(self, core: Encoded, layout: Layout, scoring: ProfileScoring, job: Job) -> None:
        alphabet = scoring.alphabet
        row = choose_reference(core, alphabet) if len(core) > 1 else 0
        self._reference, self._columns, self._width = core[row], layout[row], layout.width
        self._reference_slots = 2 * self._columns.astype(np.int64) + 1
        self._index = UniqueKmerIndex(self._reference, alphabet)
        # Only the profile kernel makes gaps dearer among a protein's hydrophobic residues.
        is_plain = len(core) == 1 and len(core.codes) == layout.width
        self._target = (
            SequenceTarget(self._reference, scoring.scheme, job)
            if is_plain and not scoring.hydrophobic_penalty
            else ProfileTarget(core, layout, row, scoring, job)
        )
        matrix, self._gap_open = scoring.scheme.matrix.astype(np.int64), scoring.scheme.gap_open
        is_known = np.arange(len(alphabet)) < alphabet.standard
        self._losses = (matrix.max(axis=1, keepdims=True) - matrix) * np.outer(is_known, is_known)

    @classmethod
    def on_reference(cls, reference: U8, scoring: ProfileScoring, job: Job) -> "Placer":
        """Return a placer whose columns are one sequence's letters, and that needs no profile."""
        core, layout = Encoded.of([reference]), Layout.of_one(len(reference))
        return cls(core, layout, replace(scoring, hydrophobic_penalty=0), job)

    def slots(self, codes: U8) -> I64:
        """Return the slot of each residue."""
        query = target = np.zeros(0, np.int64)
        # A primer is always seeded, since a foreign tail could outweigh its real match.
        if self._target.needs_seeds or len(codes) <= MAX_PRIMER_LENGTH:
            query, target = self._index.seeds_across_gaps(codes)
        slots = np.empty(len(codes), np.int64)
        if len(query):
            self._fill_between_seeds(codes, query, target, slots)
        else:
            self._target.align(codes, [(0, len(codes), 0, self._width)], True, slots)
        _shift_gaps_left(slots, codes, self._target.unanimous)
        return slots

    def _fill_between_seeds(self, codes: U8, query: I64, target: I64, slots: I64) -> None:
        cuts, needs_table = cut_at_seeds(query, target, self._poor_intervals(codes, query, target))
        first, last, low, high = self._reach(len(codes), query, target)
        slots[:first], slots[last:] = 0, 2 * self._width
        starts = [first, *query[cuts].tolist(), last]
        columns = [low, *self._columns[target[cuts]].tolist(), high]
        sites = [int(target[0] - query[0]), *target[cuts].tolist()]
        batches: dict[bool, list[Stretch]] = defaultdict(list)
        for k, (start, stop) in enumerate(pairwise(starts)):
            if needs_table[k]:
                batches[k in (0, len(cuts))].append((start, stop, columns[k], columns[k + 1]))
            else:
                slots[start:stop] = self._reference_slots[sites[k] : sites[k] + stop - start]
        for at_end, stretches in batches.items():
            self._target.align(codes, stretches, at_end, slots)

    def _poor_intervals(self, codes: U8, query: I64, target: I64) -> Bools:
        """Return which intervals, before each seed and after the last, might gain by gaps."""
        lost = mismatch_costs(
            codes=codes,
            reference=self._reference,
            in_query=query,
            in_target=target,
            costs=self._losses,
        )
        # Between seeds on one diagonal, gaps come two at a time.
        is_poor = lost > 2 * self._gap_open
        # At an end, one mismatch may be worth a gap, and an overhang needs one.
        is_poor[0] = lost[0] or query[0] > target[0]
        is_poor[-1] = lost[-1] or len(codes) - query[-1] > len(self._reference) - target[-1]
        return is_poor

    def _reach(self, length: int, query: I64, target: I64) -> tuple[int, int, int, int]:
        """Return the span of the query and that of the columns which can face each other.

        Beyond the outermost seeds, what lies far past the end of the other side is an end gap.
        """
        before, after, columns = int(query[0]), length - int(query[-1]), self._columns
        start = before - 2 * int(columns[target[0]]) - LONG_GAP
        stop = length - after + 2 * (self._width - int(columns[target[-1]])) + LONG_GAP
        first, last = target[0] - 2 * before - LONG_GAP, target[-1] + 2 * after + LONG_GAP
        low = int(columns[first]) if first > 0 else 0
        high = int(columns[last]) if last < len(columns) else self._width
        return max(start, 0), min(stop, length), low, high


def _shift_gaps_left(slots: I64, codes: U8, unanimous: U8) -> None:
    """Move each inner gap to the start of its repeat, wherever the seeds fell in that.

    A gap crosses only columns in which all rows agree, so the score stays the same.
    """
    # A block is a run of residues in successive columns.
    breaks = np.flatnonzero(slots[1:] - slots[:-1] != 2) + 1
    if not len(breaks):
        return
    edges = np.concatenate([[0], breaks, [len(slots)]])
    blocks = np.flatnonzero(slots[edges[:-1]] & 1)
    starts, stops = edges[blocks], edges[blocks + 1]
    lows, highs = (slots[stops[:-1] - 1] >> 1) + 1, slots[starts[1:]] >> 1
    gaps = zip(stops.tolist(), starts[1:].tolist(), lows.tolist(), highs.tolist(), strict=False)
    block_start = int(starts[0]) if len(starts) else 0
    for stop, start, low, high in gaps:
        shift = 0
        if start == stop or low == high:
            letters, left, right = (codes, stop, start) if low == high else (unanimous, low, high)
            while (
                shift < stop - block_start - 1
                and letters[left - shift - 1] == letters[right - shift - 1]
                and unanimous[low - shift - 1] != GAP_CODE
            ):
                shift += 1
        if shift:
            slots[stop - shift : start - shift] = 2 * (high - shift)
            slots[start - shift : start] = 2 * np.arange(high - shift, high) + 1
        block_start = start - shift
