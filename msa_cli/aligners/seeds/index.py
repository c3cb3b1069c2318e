"""Anchors: words that a sequence shares with the reference, where they occur only once."""

import numpy as np

from msa_cli.aligners.pairwise import align_pair
from msa_cli.kernels.seeds.kmers import hash_kmers, is_unambiguous
from msa_cli.kernels.seeds.unique import SEED_LENGTH, buckets_of, chain_anchors
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools
from msa_cli.scores.significance import MAX_TEST_CELLS, statistics_for

_LONG_GAP, _SHORTEST_MATCH = 100, 2 * SEED_LENGTH
_SURER = 1000
"""Than a hit that is only significant: genomes are full of faint repeats."""


class UniqueKmerIndex:
    def __init__(self, reference: U8, alphabet: Alphabet) -> None:
        self._reference, self._alphabet = reference, alphabet
        places = np.flatnonzero(is_unambiguous(reference, SEED_LENGTH, alphabet.standard))
        words = hash_kmers(reference, SEED_LENGTH)[places]
        order = np.argsort(words)
        words, places = words[order], places[order]
        repeats = np.flatnonzero(words[1:] == words[:-1])
        single = np.ones(len(words), bool)
        single[repeats] = single[repeats + 1] = False
        self._words, self._places = words[single], places[single]
        self._buckets = buckets_of(self._words)

    def seeds(self, codes: U8) -> tuple[I64, I64]:
        """The middle of each anchor in the sequence and in the reference, both rising.

        Only the middle is binding, which leaves a gap near an anchor some room to move.
        """
        return chain_anchors(
            codes=codes, words=self._words, places=self._places, buckets=self._buckets
        )

    def seeds_across_gaps(self, codes: U8) -> tuple[I64, I64]:
        """With more, from local alignments, wherever a long gap must lie. Affine costs would give
        up a real match beyond such a gap to end the sequence before it."""
        here, there = self.seeds(codes)
        points = np.empty((2, len(here) + 2), np.int64)
        points[:, 0], points[:, -1] = 0, (len(codes), len(self._reference))
        points[0, 1:-1], points[1, 1:-1] = here, there
        sides, points = points[:, 1:] - points[:, :-1], points.T
        both = np.flatnonzero(np.abs(sides[0] - sides[1]) > _LONG_GAP)
        uneven = both[_may_hide_a_match(*sides[:, both])] if len(both) else both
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
            if local.score >= statistics.min_score(_SURER * len(a) * len(b)):
                passed = np.cumsum([local.path != B_ONLY, local.path != A_ONLY], axis=1).T - 1
                paired = passed[local.path == BOTH] + first + (local.a_start, local.b_start)
                found.append(paired[np.linspace(0, len(paired) - 1, 5).astype(int)[1:-1]])
                boxes += [(first, paired[0]), (paired[-1] + 1, last)]
        together = np.concatenate(found)
        order = together[:, 0].argsort()
        return together[order, 0], together[order, 1]


def _may_hide_a_match(a: int | I64, b: int | I64) -> Bools:
    """For stretches of these lengths."""
    uneven = (np.minimum(a, b) > _SHORTEST_MATCH) & (np.abs(a - b) > _LONG_GAP)
    return np.asarray(uneven & (a * b <= MAX_TEST_CELLS))
