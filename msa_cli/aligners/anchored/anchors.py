"""Anchors: words that a sequence shares with the reference, where they occur only once."""

from bisect import bisect_left

import numpy as np

from msa_cli.aligners.pairwise import align_pair
from msa_cli.aligners.significance import MOST_CELLS, statistics_for
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools, offsets_of

WORD = 16
_MIXER = np.int64(0x2545F4914F6CDD1D)
_MOST_DOUBTFUL = 2
"""More anchors than this in a row on one diagonal are not there by chance."""
_LONG_GAP, _SHORTEST_MATCH = 100, 2 * WORD
_SURER = 1000
"""Than a hit that is only significant: genomes are full of faint repeats."""


def words_of(codes: U8, step: int = 1) -> I64:
    """A hash of the word at every `step`-th place. A word is two 8-byte numbers."""
    if len(codes) < WORD:
        return np.zeros(0, np.int64)
    halves: I64 = np.ndarray(len(codes) - 7, "<i8", codes.data, strides=(1,))
    first = halves[:-8:step] * _MIXER
    return np.asarray(((first ^ (first >> 32)) + halves[8::step]) * _MIXER)


def plain_words(codes: U8, alphabet: Alphabet) -> Bools:
    """Which words have no ambiguous letter."""
    ambiguous = offsets_of(codes >= alphabet.standard)
    return np.asarray(ambiguous[WORD:] == ambiguous[:-WORD])


class Index:
    def __init__(self, reference: U8, alphabet: Alphabet) -> None:
        self._reference, self._alphabet = reference, alphabet
        places = np.flatnonzero(plain_words(reference, alphabet))
        words = words_of(reference)[places]
        order = np.argsort(words)
        words, places = words[order], places[order]
        repeats = np.flatnonzero(words[1:] == words[:-1])
        single = np.ones(len(words), bool)
        single[repeats] = single[repeats + 1] = False
        self._words, self._places = words[single], places[single]

    def anchors(self, codes: U8) -> tuple[I64, I64]:
        """The middle of each anchor in the sequence and in the reference, both rising.

        Only the middle is binding, which leaves a gap near an anchor some room to move.
        """
        words = words_of(codes if len(self._words) else codes[:0], WORD)
        found = np.searchsorted(self._words, words).clip(max=len(self._words) - 1)
        hits = np.flatnonzero(self._words[found] == words)
        here, there = hits * WORD + WORD // 2, self._places[found[hits]] + WORD // 2
        chain = _longest_rise(there)
        chain = chain[_without_detours(there[chain] - here[chain])]
        return here[chain], there[chain]

    def anchors_across_gaps(self, codes: U8) -> tuple[I64, I64]:
        """With more, from local alignments, wherever a long gap must lie. Affine costs would give
        up a real match beyond such a gap to end the sequence before it."""
        here, there = self.anchors(codes)
        points = np.stack([np.r_[0, here, len(codes)], np.r_[0, there, len(self._reference)]], 1)
        sides = np.diff(points, axis=0)
        uneven = np.flatnonzero(_may_hide_a_match(sides[:, 0], sides[:, 1]))
        boxes, found = [(points[k], points[k + 1]) for k in uneven], [points[1:-1]]
        if not boxes:
            return here, there
        statistics = statistics_for(self._alphabet)
        while boxes:
            first, last = boxes.pop()
            a, b = codes[first[0] : last[0]], self._reference[first[1] : last[1]]
            if not _may_hide_a_match(len(a), len(b)):
                continue
            local = align_pair(a, b, statistics.scoring, "local")
            if local.score >= statistics.least_score(_SURER * len(a) * len(b)):
                passed = np.cumsum([local.path != B_ONLY, local.path != A_ONLY], axis=1).T - 1
                paired = passed[local.path == BOTH] + first + (local.a_start, local.b_start)
                found.append(paired[np.linspace(0, len(paired) - 1, 5).astype(int)[1:-1]])
                boxes += [(first, paired[0]), (paired[-1] + 1, last)]
        together = np.concatenate(found)
        together = together[together[:, 0].argsort()]
        return together[:, 0], together[:, 1]


def _may_hide_a_match(a: int | I64, b: int | I64) -> Bools:
    """For stretches of these lengths."""
    uneven = (np.minimum(a, b) > _SHORTEST_MATCH) & (np.abs(a - b) > _LONG_GAP)
    return np.asarray(uneven & (a * b <= MOST_CELLS))


def _longest_rise(values: I64) -> I64:
    """The places of a longest strictly rising subsequence."""
    if (values[1:] > values[:-1]).all():
        return np.arange(len(values))
    lowest: list[int] = []
    ranks = []
    for value in values.tolist():
        rank = bisect_left(lowest, value)
        lowest[rank : rank + 1] = [value]
        ranks.append(rank)
    chain: list[int] = []
    for place in reversed(range(len(ranks))):
        if ranks[place] == len(lowest) - len(chain) - 1:
            chain.append(place)
    return np.array(chain[::-1])


def _without_detours(diagonals: I64) -> Bools:
    """Which anchors to keep: not those few that take long gaps to reach and to leave."""
    starts = np.flatnonzero(np.diff(diagonals, prepend=diagonals[:1] - 1))
    if len(starts) < 2:
        return np.ones(len(diagonals), bool)
    sizes, own = np.diff(starts, append=len(diagonals)), diagonals[starts]
    before, after = np.append(own[1], own[:-1]), np.append(own[1:], own[-2])
    detours = abs(own - before) + abs(own - after) - abs(after - before)
    return np.repeat((sizes > _MOST_DOUBTFUL) | (detours <= WORD * sizes), sizes)
