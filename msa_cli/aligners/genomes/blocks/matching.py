"""One genome against another: local matches on both strands, of which no two share a base."""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.genomes.blocks.stretches import SHORTEST, Stretches
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.seeds.extension import MATCH, WALL, extend_words, index_words
from msa_cli.model.alphabet import DNA
from msa_cli.model.arrays import I64, offsets_of
from msa_cli.scores.significance import significant_score

_SMALLER = 4
"""How much the table of all pairs of places must shrink for another search to be worth it."""
_LIGHTEST, _HEAVIEST = 9, 20
_MOST_SLOTS = 1 << 26
_LAMBDA = 0.5
"""A match of score S arises by chance about exp(-lambda S) times a pair of places, or less."""
_COMPLEMENTS = (
    other_strand(np.arange(len(DNA), dtype=np.uint8))[::-1].tobytes().ljust(256, bytes([WALL]))
)


class Matches(NamedTuple):
    """Gapless segments, rising in the reference. Match m has `firsts[m]` to `firsts[m + 1]`."""

    there: I64
    """In the reference, on its forward strand."""
    here: I64
    """In the other genome, on the strand that matches."""
    lengths: I64
    firsts: I64

    @classmethod
    def of(cls, matches: list[I64]) -> "Matches":
        matches = sorted(matches, key=lambda segments: segments[0, 0])
        there, here, lengths = np.concatenate([np.zeros((0, 3), np.int64), *matches]).T.copy()
        return cls(there, here, lengths, offsets_of(list(map(len, matches))))

    def spans(self, places: I64) -> tuple[I64, I64]:
        """Where each match starts and stops, given `there` or `here`."""
        return places[self.firsts[:-1]], (places + self.lengths)[self.firsts[1:] - 1]

    def facing(self, places: I64, matches: I64) -> I64:
        """The places in the other genome, or the nearest that these matches reach."""
        segment = np.searchsorted(self.there, places, "right") - 1
        segment = segment.clip(self.firsts[matches], self.firsts[matches + 1] - 1)
        along = (places - self.there[segment]).clip(0, self.lengths[segment])
        return np.asarray(self.here[segment] + along)


class Matcher:
    def __init__(self, reference: Stretches) -> None:
        self._reference, codes = reference, reference.codes
        backward = np.frombuffer(codes.tobytes().translate(_COMPLEMENTS), np.uint8)[::-1]
        self._codes = np.concatenate([codes, backward])
        size = len(self._codes)
        self._weight = min(max(round(math.log(size, 4)) + 2, _LIGHTEST), _HEAVIEST)
        # Every third base is skipped: in genes, it changes most.
        self._mask = sum(3 << 2 * (base + base // 2) for base in range(self._weight))
        slots = min(size, _MOST_SLOTS)
        self._table = index_words(
            codes=self._codes,
            mask=self._mask,
            bits=(slots - 1).bit_length(),
            step=-(-size // slots),
        )

    def matches(self, query: Stretches) -> Matches:
        """What is left of both is searched again: lighter words do there, and repeats are fewer."""
        matcher, found = self, list[I64]()
        while more := matcher._search(query):
            found += more
            taken, cells = Matches.of(more), query.size * matcher._reference.size
            query = query.without(*taken.spans(taken.here))
            reference = matcher._reference.without(*taken.spans(taken.there))
            if _SMALLER * query.size * reference.size > cells:
                break
            matcher = Matcher(reference)
        return Matches.of(found)

    def _search(self, query: Stretches) -> list[I64]:
        codes, size = query.codes, len(self._codes)
        least = max(SHORTEST, math.ceil(significant_score(size * len(codes), _LAMBDA, evalue=0.1)))
        segments, ends = extend_words(
            reference=self._codes,
            table=self._table,
            query=codes,
            mask=self._mask,
            least_gapless=MATCH * self._weight + 10,
            least=least,
        )
        chosen = _best_first(segments.astype(np.int64), ends.tolist(), size, len(codes), least)
        if not chosen:
            return []
        there, here, lengths = np.concatenate(chosen).T
        here, reverse = query.on_the_line(here), there >= size // 2
        there = self._reference.on_the_line(np.where(reverse, size - there - lengths, there))
        here = np.where(reverse, len(query.strands.letters) - here - lengths, here)
        placed, firsts = np.stack([there, here, lengths], 1), offsets_of(list(map(len, chosen)))
        steps = np.where(reverse[firsts[:-1]], -1, 1).tolist()
        return [
            each[::step] for each, step in zip(np.split(placed, firsts[1:-1]), steps, strict=True)
        ]


def _best_first(
    segments: I64, ends: list[list[int]], reference_size: int, query_size: int, least: int
) -> list[I64]:
    """Each match keeps the first part of it that no better one has, so a repeat goes to the copy
    whose surroundings match too."""
    taken = bytearray(reference_size), bytearray(query_size)
    firsts, chosen = [0, *(end for end, _ in ends)], []
    lows = segments[firsts[:-1], :2].tolist()
    highs = (segments[:, :2] + segments[:, 2:])[np.array(firsts[1:], int) - 1].tolist()
    for match in sorted(range(len(ends)), key=lambda match: -ends[match][1]):
        own, low, high = segments[firsts[match] : firsts[match + 1]], lows[match], highs[match]
        free = list(map(_first_free, taken, low, high))
        if min(stop - start for start, stop in free) < SHORTEST:
            continue
        if free != list(zip(low, high, strict=True)):
            whole, own = own[:, 2].sum(), _within(own, np.array(free))
            if (kept := own[:, 2].sum()) < SHORTEST or ends[match][1] * kept < least * whole:
                continue
            low, high = own[0, :2].tolist(), (own[-1, :2] + own[-1, 2]).tolist()
        mirrored = reference_size - high[0], reference_size - low[0]
        for side, start, stop in (0, low[0], high[0]), (0, *mirrored), (1, low[1], high[1]):
            taken[side][start:stop] = b"\1" * (stop - start)
        chosen.append(own)
    return chosen


def _first_free(taken: bytearray, start: int, stop: int) -> tuple[int, int]:
    if (start := taken.find(0, start, stop)) < 0:
        return 0, 0
    return start, stop if (end := taken.find(1, start, stop)) < 0 else end


def _within(segments: I64, box: I64) -> I64:
    """The box has a start and a stop for the reference, then for the query."""
    skipped = (box[:, 0] - segments[:, :2]).max(axis=1, initial=0)
    lengths = np.minimum((box[:, 1] - segments[:, :2]).min(axis=1), segments[:, 2]) - skipped
    clipped = np.column_stack([segments[:, :2] + skipped[:, None], lengths])
    return clipped.compress(lengths > 0, axis=0)
