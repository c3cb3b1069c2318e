"""Center star: align every sequence to one of them, and merge the pairs along it."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import PairAlignment
from msa_cli.aligners.pairwise.series import Pairing, align_series, score_series
from msa_cli.model import A_ONLY, B_ONLY, I64, Bools, Encoded, Job, Layout, Scoring, offsets_of

_RESIDUE_BYTES = 24


class Star(NamedTuple):
    layout: Layout
    center: int
    sums: list[int]
    """For each sequence, this is the sum of its optimal scores with all the others."""

    @property
    def bound(self) -> int:
        """No alignment scores more than one in which every pair is optimal."""
        return sum(self.sums) // 2


def align_center_star(
    sequences: Encoded, scoring: Scoring, job: Job, center: int | None = None
) -> Star:
    """Align every sequence to the center: by default, the first with the highest sum of scores."""
    needed = _RESIDUE_BYTES * len(sequences.codes)
    job.require_memory(needed, f"merging {len(sequences):,} sequences", "raise --max-memory")
    sums = _score_sums(sequences, scoring, job)
    if center is None:
        center = sums.index(max(sums))
    return Star(_merge_along(center, sequences, scoring, job), center, sums)


def why_no_guarantee(star: Star, sequences: Encoded, scoring: Scoring) -> str | None:
    """Say why the cost (minus the score) may exceed 2 - 2/k times the optimum; None if it cannot.

    The proof needs cost(x, y) <= cost(x, center) + cost(center, y) for the rows as merged. Letter
    by letter, that is the triangle inequality with the gap as one more letter. Openings obey it
    too: insertions are unbroken, so each gap between x and y has one of its own with the center.
    """
    letters = np.flatnonzero(np.bincount(sequences.codes))
    costs = -scoring.matrix[np.ix_(letters, letters)].astype(np.int64)
    if costs.diagonal().any():
        return "a match does not score 0"
    if (costs != costs.T).any():
        return "the matrix is not symmetric"
    if (costs[:, None, :] > costs[:, :, None] + costs).any():
        return "the matrix breaks the triangle inequality"
    if costs.max() > 2 * scoring.gap_extend:
        return "a mismatch costs more than two gap extensions"
    if scoring.gap_open < scoring.gap_extend:
        return "opening a gap costs less than extending one"
    if (scoring.end_gap_open, scoring.end_gap_extend) != (scoring.gap_open, scoring.gap_extend):
        return "end gaps and inner gaps differ in cost"
    if star.sums[star.center] < max(star.sums):
        return "the center does not have the highest sum"
    return None


def _score_sums(sequences: Encoded, scoring: Scoring, job: Job) -> list[int]:
    sums = np.zeros(len(sequences), np.int64)

    def add(row: int, first_later: int, scores: I64) -> None:
        sums[row] += scores.sum()
        sums[first_later:] += scores

    if len(sequences) > 1:
        score_series(Pairing(sequences, sequences, within=True), scoring, "global", job, add)
    return list(sums.tolist())


def _merge_along(center: int, sequences: Encoded, scoring: Scoring, job: Job) -> Layout:
    """Merge the pairwise alignments with the center.

    Each residue is placed as a shift, in columns, from a position of the center. An inserted one is
    counted from the position before it or, ahead of the whole center, back from the first.
    """
    offsets, hub = sequences.offsets, sequences.take([center])
    positions, shifts = np.zeros((2, len(sequences.codes)), np.int32)
    positions[offsets[center] : offsets[center + 1]] = np.arange(len(hub.codes))
    longest_after = np.zeros(len(hub.codes), np.int32)

    def add(row: int, in_center: Bools, in_row: Bools) -> None:
        center_columns, own = np.flatnonzero(in_center), slice(offsets[row], offsets[row + 1])
        positions[own] = np.maximum(np.cumsum(in_center)[in_row] - 1, 0)
        shifts[own] = np.flatnonzero(in_row) - center_columns[positions[own]]
        inserted = np.diff(center_columns, append=len(in_center)) - 1
        np.maximum(longest_after, inserted, out=longest_after)

    def add_earlier(pairs: I64, alignments: list[PairAlignment]) -> None:
        for row, pair in zip(pairs[:, 0], alignments, strict=True):
            add(row, in_center=pair.path != A_ONLY, in_row=pair.path != B_ONLY)

    def add_later(pairs: I64, alignments: list[PairAlignment]) -> None:
        for row, pair in zip(center + 1 + pairs[:, 1], alignments, strict=True):
            add(row, in_center=pair.path != B_ONLY, in_row=pair.path != A_ONLY)

    # The earlier of two sequences picks the matrix's row, as it does in the sum of pairs.
    if earlier := sequences.take(range(center)):
        align_series(Pairing(earlier, hub, within=False), scoring, "global", job, add_earlier)
    if later := sequences.take(range(center + 1, len(sequences))):
        align_series(Pairing(hub, later, within=False), scoring, "global", job, add_later)
    starts = offsets_of(longest_after + 1) - shifts.min()
    return Layout(starts.astype(np.int32)[positions] + shifts, offsets, int(starts[-1]))
