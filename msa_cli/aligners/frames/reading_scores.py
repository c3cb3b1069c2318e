"""What speaks for one reading of a gene over another, in quarters of a bit."""

import functools
from itertools import product

import numpy as np

from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.arrays import I32, U8
from msa_cli.model.coding import ATG, FIRST_PAIR, FIRST_SINGLE, STOP, WORDS, meanings_of
from msa_cli.model.matrices import named_matrix
from msa_cli.model.scoring import Scoring

GAP_OPEN, GAP_EXTEND = 26, 2
SHIFT = 52
_INNER_STOP = 20
"""Far less than the two shifts that would go round it, so a pseudogene keeps its stop."""
_WHOLE_END, _FIRST_ATG, _LAST_STOP = 6, 12, 22
"""Together less than a shift, so that the ends alone never make one."""
_OPEN, _COMPLETE = 20, 32
_OPEN_CODON, _MOST_FOR_LENGTH = 0.28, 40
"""The odds against a random codon being no stop."""


@functools.cache
def word_scoring(genetic_code: int) -> Scoring:
    """A gene's words against a reference's codons, by their amino acids and by their bases."""
    letters = meanings_of(genetic_code)[:FIRST_PAIR]
    acids = PROTEIN.encode(letters.tobytes())
    codons = 2 * named_matrix("BLOSUM62").for_alphabet(PROTEIN)[np.ix_(acids, acids)]
    codons[letters == STOP] = -_INNER_STOP
    codons[letters == ord("X")] = codons[:, (letters == ord("X")) | (letters == STOP)] = 0
    bases = np.array(list(product(range(5), repeat=3)))
    same = (2 * np.eye(5) - 1) * np.outer(*[np.arange(5) < 4] * 2)
    codons += same[bases[:, None], bases].sum(axis=2)
    # The bases that a partial codon lacks may have been any, and anywhere in it.
    cube = codons.reshape(5, 5, 5, FIRST_PAIR)
    pairs = np.max([cube.max(axis=lost) for lost in range(3)], axis=0) - 1
    matrix = np.zeros((WORDS, WORDS), np.int32)
    matrix[:FIRST_PAIR, :FIRST_PAIR] = codons
    matrix[FIRST_PAIR:FIRST_SINGLE, :FIRST_PAIR] = pairs.reshape(-1, FIRST_PAIR)
    matrix[FIRST_SINGLE:, :FIRST_PAIR] = np.maximum(pairs.max(axis=0), pairs.max(axis=1)) - 1
    return Scoring("codons", matrix, GAP_OPEN, GAP_EXTEND, GAP_OPEN, GAP_EXTEND)


def end_scores(words: U8, meanings: U8) -> tuple[I32, I32]:
    """For a codon's boundary at each place: what the gene's start earns in that frame, and what
    its end does."""
    length = words.shape[1] - 1
    starts, ends = np.zeros((2, length + 1), np.int32)
    starts[::3] = _WHOLE_END + _FIRST_ATG * (words[2, min(3, length)] == ATG)
    ends[length::-3] = _WHOLE_END + _LAST_STOP * (meanings[words[2, -1]] == STOP)
    return starts, ends


def ends_score(reading: U8, meanings: U8) -> int:
    """The same, of a gene's words."""
    first, last = reading[[0, -1]].tolist()
    score = _WHOLE_END * ((first < FIRST_PAIR) + (last < FIRST_PAIR))
    return int(score + _FIRST_ATG * (first == ATG) + _LAST_STOP * (meanings[last] == STOP))


def plausibility(reading: U8, meanings: U8) -> float:
    """Of these words as a gene, with no relative to go by."""
    letters = meanings[reading]
    stops = np.flatnonzero(letters[:-1] == STOP)
    longest = np.diff(stops, prepend=-1, append=len(reading)).max() - 1
    is_whole = reading < FIRST_PAIR
    score = ends_score(reading, meanings) - SHIFT * int(np.count_nonzero(~is_whole[1:-1]))
    if not len(stops):
        score += _OPEN + _COMPLETE * bool(is_whole.all())
    return float(score + min(_OPEN_CODON * longest, _MOST_FOR_LENGTH))
