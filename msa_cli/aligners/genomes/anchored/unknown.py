"""Runs of N. A gap fits anywhere opposite such a run, so other rows must say where it belongs."""

import numpy as np

from msa_cli.aligners.genomes.anchored.diffs import DiffRow, DiffRows
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring
from msa_cli.kernels.seeds.unique import SEED_LENGTH
from msa_cli.model import I32, U8, Alphabet, Encoded, Job
from msa_cli.model.arrays import MEDIUM_SAMPLE, TINY_SAMPLE, evenly_spaced

_MAX_DONOR_MISMATCHES = 5
"""A row that gives its gaps may differ in this many of the known letters beside the run."""


def known_reference(sequences: Encoded, reference: int, scoring: ProfileScoring, job: Job) -> U8:
    """Return the reference with its runs filled in from other rows, so that rows line up there."""
    codes, alphabet = sequences[reference].copy(), scoring.alphabet
    for row in evenly_spaced(len(sequences), TINY_SAMPLE).tolist():
        if row != reference and np.count_nonzero(codes >= alphabet.standard) >= SEED_LENGTH:
            slots = Placer.on_reference(codes, scoring, job).slots(sequences[row])
            columns, letters = slots[slots % 2 == 1] // 2, sequences[row][slots % 2 == 1]
            wanted = codes[columns] >= alphabet.standard
            codes[columns[wanted]] = letters[wanted]
    return codes


def borrow_gaps(diffs: DiffRows, alphabet: Alphabet) -> None:
    """Give each run that holds a gap the slots of a row that has as many known letters there."""
    rows, standard = diffs.rows, alphabet.standard
    donors = evenly_spaced(len(rows), MEDIUM_SAMPLE).tolist()
    for row, diff in enumerate(rows):
        if len(diff.slots) == 1:
            continue
        codes = diffs.codes(row, 0, diff.size)
        edges = np.flatnonzero(np.diff(codes >= standard, prepend=False, append=False))
        runs = edges.reshape(-1, 2)
        # A k-mer on each side is included, since a gap beside a run slips into it.
        spans = runs[runs[:, 1] - runs[:, 0] >= SEED_LENGTH] + [-SEED_LENGTH, SEED_LENGTH]
        for start, stop in spans.tolist():
            if start < 0 or stop > len(codes) or len(rows[row].runs(start, stop)) == 1:
                continue
            own = rows[row].slots_between(0, len(codes))
            own[start:stop] = _best_slots(
                own[start:stop], codes[start:stop], diffs, donors, standard
            )
            rows[row] = DiffRow.of(diffs.letters(row), own, diffs.reference)


def _best_slots(own: I32, codes: U8, diffs: DiffRows, donors: list[int], standard: int) -> I32:
    """Return the slots of the best donor that starts and ends where `own` does, or else `own`."""
    best, chosen = 0, own
    for donor in donors:
        diff = diffs.rows[donor]
        start = diff.before(int(own[0]))
        if (stop := start + len(own)) > diff.size:
            continue
        (first, _), *_ = runs = diff.runs(start, stop)
        slot, size = runs[-1]
        if (first, slot + 2 * (size - 1) * (slot & 1)) == (own[0], own[-1]):
            letters = diffs.codes(donor, start, stop)
            differ = np.count_nonzero((codes < standard) & (letters != codes))
            merit = int(np.count_nonzero(letters < standard) - differ)
            if differ <= _MAX_DONOR_MISMATCHES and merit > best:
                best, chosen = merit, diff.slots_between(start, stop)
    return chosen
