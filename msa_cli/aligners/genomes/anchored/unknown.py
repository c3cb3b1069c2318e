"""Runs of N. Opposite one, a gap fits anywhere, so other rows must say where it belongs."""

import numpy as np

from msa_cli.aligners.genomes.anchored.diffs import DiffRow, DiffRows
from msa_cli.aligners.placing.on_sequence import Placer
from msa_cli.kernels.seeds.unique import SEED_LENGTH
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I32, U8, evenly_spaced
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded

_DONORS_OF_LETTERS, _DONORS_OF_GAPS = 8, 48
_MOST_DIFFERENT = 5
"""Of the letters beside a run."""


def known_reference(
    sequences: Encoded, reference: int, alphabet: Alphabet, scoring: Scoring, job: Job
) -> U8:
    """With its runs filled from other rows, or those would not line up there."""
    codes, quiet = sequences[reference].copy(), Job(memory=job.memory)
    for row in evenly_spaced(len(sequences), _DONORS_OF_LETTERS).tolist():
        if row != reference and np.count_nonzero(codes >= alphabet.standard) >= SEED_LENGTH:
            slots = Placer(codes, alphabet, scoring, quiet).slots(sequences[row])
            columns, letters = slots[slots % 2 == 1] // 2, sequences[row][slots % 2 == 1]
            wanted = codes[columns] >= alphabet.standard
            codes[columns[wanted]] = letters[wanted]
    return codes


def borrow_gaps(placements: DiffRows, alphabet: Alphabet) -> None:
    """A run that holds a gap takes the slots of a row that has as many known letters there."""
    rows, standard = placements.rows, alphabet.standard
    donors = evenly_spaced(len(rows), _DONORS_OF_GAPS).tolist()
    for row, placed in enumerate(rows):
        if len(placed.slots) == 1:
            continue
        codes = placements.codes(row, 0, placed.size)
        edges = np.flatnonzero(np.diff(codes >= standard, prepend=False, append=False))
        runs = edges.reshape(-1, 2)
        # With a word on each side, since a gap beside a run slips into it.
        for start, stop in (
            runs[runs[:, 1] - runs[:, 0] >= SEED_LENGTH] + [-SEED_LENGTH, SEED_LENGTH]
        ).tolist():
            if start < 0 or stop > len(codes) or len(rows[row].runs(start, stop)) == 1:
                continue
            own = rows[row].slots_between(0, len(codes))
            own[start:stop] = _best_slots(
                own[start:stop], codes[start:stop], placements, donors, standard
            )
            rows[row] = DiffRow.of(placements.letters(row), own, placements.reference)


def _best_slots(own: I32, codes: U8, placements: DiffRows, donors: list[int], standard: int) -> I32:
    best, chosen = 0, own
    for donor in donors:
        placed = placements.rows[donor]
        start = placed.before(int(own[0]))
        if (stop := start + len(own)) > placed.size:
            continue
        (first, _), *_ = runs = placed.runs(start, stop)
        slot, size = runs[-1]
        if (first, slot + 2 * (size - 1) * (slot & 1)) == (own[0], own[-1]):
            letters = placements.codes(donor, start, stop)
            differ = np.count_nonzero((codes < standard) & (letters != codes))
            merit = int(np.count_nonzero(letters < standard) - differ)
            if differ <= _MOST_DIFFERENT and merit > best:
                best, chosen = merit, placed.slots_between(start, stop)
    return chosen
