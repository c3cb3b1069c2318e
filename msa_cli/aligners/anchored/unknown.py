"""Runs of N. Opposite one, a gap fits anywhere, so other rows must say where it belongs."""

import numpy as np

from msa_cli.aligners.anchored.anchors import WORD
from msa_cli.aligners.anchored.placing import Placer
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import evenly_spaced
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded

_DONORS_OF_LETTERS, _DONORS_OF_GAPS = 8, 48
_MOST_DIFFERENT = 5
"""Of the letters beside a run."""


def with_known_reference(
    sequences: Encoded, reference: int, alphabet: Alphabet, scoring: Scoring, job: Job
) -> Encoded:
    """With the reference's runs filled from other rows, or those would not line up there."""
    if np.count_nonzero(sequences[reference] >= alphabet.standard) < WORD:
        return sequences
    patched = Encoded(sequences.codes.copy(), sequences.offsets)
    codes, quiet = patched[reference], Job(memory=job.memory)
    for row in evenly_spaced(len(sequences), _DONORS_OF_LETTERS).tolist():
        if row != reference and np.count_nonzero(codes >= alphabet.standard) >= WORD:
            slots = Placer(codes, alphabet, scoring, quiet).slots(sequences[row])
            columns, letters = slots[slots % 2 == 1] // 2, sequences[row][slots % 2 == 1]
            wanted = codes[columns] >= alphabet.standard
            codes[columns[wanted]] = letters[wanted]
    return patched


def borrow_gaps(sequences: Encoded, slots: Layout, alphabet: Alphabet) -> None:
    """A run that holds a gap takes the slots of a row that has as many known letters there."""
    donors = evenly_spaced(len(sequences), _DONORS_OF_GAPS).tolist()
    for row, codes in enumerate(sequences):
        if codes.max() < alphabet.standard:
            continue
        own = slots[row]
        edges = np.flatnonzero(np.diff(codes >= alphabet.standard, prepend=False, append=False))
        runs = edges.reshape(-1, 2)
        # With a word on each side, since a gap beside a run slips into it.
        for start, stop in (runs[runs[:, 1] - runs[:, 0] >= WORD] + [-WORD, WORD]).tolist():
            if start < 0 or stop > len(codes) or (np.diff(own[start:stop]) == 2).all():
                continue
            best, chosen = 0, own[start:stop]
            for donor in donors:
                first = int(slots[donor].searchsorted(own[start]))
                theirs = np.s_[first : first + stop - start]
                taken, letters = slots[donor][theirs], sequences[donor][theirs]
                if len(taken) == stop - start and (taken[[0, -1]] == own[[start, stop - 1]]).all():
                    known, flanks = letters < alphabet.standard, codes[start:stop]
                    differ = np.count_nonzero((flanks < alphabet.standard) & (letters != flanks))
                    if (
                        differ <= _MOST_DIFFERENT
                        and (merit := int(np.count_nonzero(known) - differ)) > best
                    ):
                        best, chosen = merit, taken
            own[start:stop] = chosen
