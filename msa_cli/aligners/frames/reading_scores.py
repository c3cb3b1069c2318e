"""Scores that compare the readings of a gene, in quarters of a bit.

A *reading* is the gene cut into codons, of which some may be partial, as `model/coding.py` encodes
them.
"""

import functools
from itertools import product

import numpy as np

from msa_cli.model import I32, PROTEIN, U8, Scoring
from msa_cli.model.coding import ATG, FIRST_PAIR, FIRST_SINGLE, STOP, WORDS, meanings_of
from msa_cli.model.matrices import named_matrix

GAP_OPEN = 26
GAP_EXTEND = 2
SHIFT = 52
"""A frameshift costs this."""
_INNER_STOP_PENALTY = 20
"""This is far less than the two shifts that would avoid a stop, so a pseudogene keeps its stop."""
# Together the bonuses for the ends are less than a shift, so that they alone never make one.
_WHOLE_CODON_BONUS = 6
_START_CODON_BONUS = 12
_STOP_CODON_BONUS = 22
_OPEN_FRAME_BONUS = 20
"""A reading with no inner stop earns this."""
_COMPLETE_FRAME_BONUS = 32
"""It also earns this if all its codons are whole."""
_BONUS_PER_OPEN_CODON = 0.28
"""Each codon of the longest run without a stop earns this: the log-odds of not being a stop."""
_MAX_LENGTH_BONUS = 40


@functools.cache
def word_scoring(genetic_code: int) -> Scoring:
    """Score whole and partial codons against a reference's codons, by amino acids and by bases."""
    letters = meanings_of(genetic_code)[:FIRST_PAIR]
    acids = PROTEIN.encode(letters.tobytes())
    codons = 2 * named_matrix("BLOSUM62").for_alphabet(PROTEIN)[np.ix_(acids, acids)]
    codons[letters == STOP] = -_INNER_STOP_PENALTY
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
    """Return what the gene's start and its end earn, given a codon boundary at each position."""
    length = words.shape[1] - 1
    starts, ends = np.zeros((2, length + 1), np.int32)
    starts[::3] = _WHOLE_CODON_BONUS + _START_CODON_BONUS * (words[2, min(3, length)] == ATG)
    ends[length::-3] = _WHOLE_CODON_BONUS + _STOP_CODON_BONUS * (meanings[words[2, -1]] == STOP)
    return starts, ends


def ends_score(reading: U8, meanings: U8) -> int:
    """Return what a reading earns for its first and last codons."""
    first, last = reading[[0, -1]].tolist()
    score = _WHOLE_CODON_BONUS * ((first < FIRST_PAIR) + (last < FIRST_PAIR))
    score += _START_CODON_BONUS * (first == ATG) + _STOP_CODON_BONUS * (meanings[last] == STOP)
    return int(score)


def plausibility(reading: U8, meanings: U8) -> float:
    """Score how much a reading looks like a gene, with no relative to go by."""
    letters = meanings[reading]
    stops = np.flatnonzero(letters[:-1] == STOP)
    longest = np.diff(stops, prepend=-1, append=len(reading)).max() - 1
    is_whole = reading < FIRST_PAIR
    score = ends_score(reading, meanings) - SHIFT * int(np.count_nonzero(~is_whole[1:-1]))
    if not len(stops):
        score += _OPEN_FRAME_BONUS + _COMPLETE_FRAME_BONUS * bool(is_whole.all())
    return float(score + min(_BONUS_PER_OPEN_CODON * longest, _MAX_LENGTH_BONUS))
