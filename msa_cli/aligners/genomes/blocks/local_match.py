"""One local match between two genomes, as it lies along each of them."""

from functools import cached_property

import numpy as np

from msa_cli.aligners.genomes.blocks.stretches import Strands
from msa_cli.kernels.seeds.extension import GAP_OPEN, base_scores
from msa_cli.model import DNA, I64, offsets_of
from msa_cli.model.arrays import ranges

TARGET, QUERY = 0, 1
Span = tuple[int, int]


class LocalMatch:
    """Its pairs of bases are numbered from 0. A span of a genome is on the forward strand."""

    def __init__(self, segments: I64, strands: tuple[Strands, Strands]) -> None:
        """A segment is its starts in the target's and the query's `strands`, and its length."""
        self._segments, self._letters = segments, [each.letters for each in strands]
        self._is_reverse = False, bool(2 * segments[0, QUERY] >= len(self._letters[QUERY]))

    @cached_property
    def _firsts(self) -> I64:
        return offsets_of(self._segments[:, 2])

    @property
    def size(self) -> int:
        return int(self._firsts[-1])

    def span_of(self, side: int, pairs: Span) -> Span:
        """Where these pairs lie in the target or the query."""
        return self._turned(
            side, self._position(side, pairs[0]), self._position(side, pairs[1] - 1) + 1
        )

    def pairs_in(self, side: int, span: Span) -> Span:
        start, stop = self._turned(side, *span)
        return self._pairs_before(side, start), self._pairs_before(side, stop)

    def segments_of(self, pairs: Span) -> I64:
        if pairs == (0, self.size):
            return self._segments
        low, high = self._firsts.searchsorted([pairs[0] + 1, pairs[1]]).tolist()
        segments = self._segments[low - 1 : high].copy()
        segments[-1, 2] -= self._firsts[high] - pairs[1]
        segments[0] += (pairs[0] - self._firsts[low - 1]) * np.array([1, 1, -1])
        return segments

    def scores_of(self, pairs: Span) -> I64:
        """What each of these pairs earns. The pair after a gap pays for it."""
        *starts, lengths = self.segments_of(pairs).T
        sides = zip(self._letters, starts, strict=True)
        scores = base_scores(*(DNA.table[letters[ranges(own, lengths)]] for letters, own in sides))
        gaps = np.diff(starts[TARGET] + starts[QUERY]) - 2 * lengths[:-1]
        scores[lengths.cumsum()[:-1]] -= GAP_OPEN + gaps
        return scores

    def scores_along(self, side: int, span: Span) -> I64:
        """What the match earns at each base of the span."""
        (start, stop), (first, last) = self._turned(side, *span), self.pairs_in(side, span)
        scores = np.zeros(stop - start, np.int64)
        if first < last:
            segments = self.segments_of((first, last))
            scores[ranges(segments[:, side] - start, segments[:, 2])] = self.scores_of(
                (first, last)
            )
        return scores[::-1] if self._is_reverse[side] else scores

    def _turned(self, side: int, start: int, stop: int) -> Span:
        size = len(self._letters[side])
        return (size - stop, size - start) if self._is_reverse[side] else (start, stop)

    def _position(self, side: int, pair: int) -> int:
        segment = self._firsts.searchsorted(pair, "right") - 1
        return int(self._segments[segment, side] + pair - self._firsts[segment])

    def _pairs_before(self, side: int, position: int) -> int:
        if (segment := self._segments[:, side].searchsorted(position) - 1) < 0:
            return 0
        along = min(position - self._segments[segment, side], self._segments[segment, 2])
        return int(self._firsts[segment] + along)
