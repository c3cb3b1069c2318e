"""One genome against another: local matches on both strands, of which no two share a base."""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.genomes.blocks.stretches import MIN_LENGTH, Stretches
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.seeds.extension import MATCH, WALL, extend_seeds, index_seeds
from msa_cli.model import DNA, I64, offsets_of
from msa_cli.scores.significance import significant_score

_MIN_SHRINKAGE = 4
"""The rest is searched again only if it has this many times fewer pairs of positions."""
_MIN_SEED_WEIGHT = 9
"""A spaced seed's weight is the number of bases that must match."""
_MAX_SEED_WEIGHT = 20
_MAX_SLOTS = 1 << 26
_LAMBDA = 0.5
"""A match of score S arises by chance at most about exp(-lambda S) times a pair of positions."""
_COMPLEMENTS = (
    other_strand(np.arange(len(DNA), dtype=np.uint8))[::-1].tobytes().ljust(256, bytes([WALL]))
)


class Matches(NamedTuple):
    """Gapless segments, rising in the reference. Match m has `firsts[m]` to `firsts[m + 1]`."""

    target_starts: I64
    """The segments' starts in the reference, on its forward strand."""
    query_starts: I64
    """The segments' starts in the other genome, on the strand that matches."""
    lengths: I64
    firsts: I64

    @classmethod
    def of(cls, matches: list[I64]) -> "Matches":
        matches = sorted(matches, key=lambda segments: segments[0, 0])
        target, query, lengths = np.concatenate([np.zeros((0, 3), np.int64), *matches]).T.copy()
        return cls(target, query, lengths, offsets_of(list(map(len, matches))))

    def spans(self, positions: I64) -> tuple[I64, I64]:
        """Where each match starts and stops, given `target_starts` or `query_starts`."""
        return positions[self.firsts[:-1]], (positions + self.lengths)[self.firsts[1:] - 1]

    def facing(self, positions: I64, matches: I64) -> I64:
        """The facing positions in the other genome, or the nearest that the matches reach."""
        segment = np.searchsorted(self.target_starts, positions, "right") - 1
        segment = segment.clip(self.firsts[matches], self.firsts[matches + 1] - 1)
        along = (positions - self.target_starts[segment]).clip(0, self.lengths[segment])
        return np.asarray(self.query_starts[segment] + along)


class Matcher:
    def __init__(self, reference: Stretches) -> None:
        self._reference, codes = reference, reference.codes
        backward = np.frombuffer(codes.tobytes().translate(_COMPLEMENTS), np.uint8)[::-1]
        self._codes = np.concatenate([codes, backward])
        size = len(self._codes)
        self._weight = min(max(round(math.log(size, 4)) + 2, _MIN_SEED_WEIGHT), _MAX_SEED_WEIGHT)
        # Every third base is skipped: in genes, it changes most.
        self._mask = sum(3 << 2 * (base + base // 2) for base in range(self._weight))
        slots = min(size, _MAX_SLOTS)
        self._table = index_seeds(
            codes=self._codes,
            mask=self._mask,
            bits=(slots - 1).bit_length(),
            step=-(-size // slots),
        )

    def matches(self, query: Stretches) -> Matches:
        """All matches. What is left of both genomes is searched again, with shorter seeds."""
        matcher, found = self, list[I64]()
        while more := matcher._search(query):
            found += more
            taken, cells = Matches.of(more), query.size * matcher._reference.size
            query = query.without(*taken.spans(taken.query_starts))
            reference = matcher._reference.without(*taken.spans(taken.target_starts))
            if _MIN_SHRINKAGE * query.size * reference.size > cells:
                break
            matcher = Matcher(reference)
        return Matches.of(found)

    def _search(self, query: Stretches) -> list[I64]:
        codes, size = query.codes, len(self._codes)
        min_score = max(
            MIN_LENGTH, math.ceil(significant_score(size * len(codes), _LAMBDA, evalue=0.1))
        )
        segments, ends = extend_seeds(
            reference=self._codes,
            table=self._table,
            query=codes,
            mask=self._mask,
            gapless_cutoff=MATCH * self._weight + 10,
            cutoff=min_score,
        )
        chosen = _best_first(segments.astype(np.int64), ends.tolist(), size, len(codes), min_score)
        if not chosen:
            return []
        target, starts, lengths = np.concatenate(chosen).T
        starts, reverse = query.in_strands(starts), target >= size // 2
        target = self._reference.in_strands(np.where(reverse, size - target - lengths, target))
        starts = np.where(reverse, len(query.strands.letters) - starts - lengths, starts)
        placed, firsts = np.stack([target, starts, lengths], 1), offsets_of(list(map(len, chosen)))
        steps = np.where(reverse[firsts[:-1]], -1, 1).tolist()
        return [
            each[::step] for each, step in zip(np.split(placed, firsts[1:-1]), steps, strict=True)
        ]


def _best_first(
    segments: I64, ends: list[list[int]], reference_size: int, query_size: int, min_score: int
) -> list[I64]:
    """Cut each match down to its first stretch that no better match has.

    A repeat therefore goes to the copy whose surroundings match too.
    """
    taken = bytearray(reference_size), bytearray(query_size)
    firsts, chosen = [0, *(end for end, _ in ends)], []
    lows = segments[firsts[:-1], :2].tolist()
    highs = (segments[:, :2] + segments[:, 2:])[np.array(firsts[1:], int) - 1].tolist()
    for match in sorted(range(len(ends)), key=lambda match: -ends[match][1]):
        own, low, high = segments[firsts[match] : firsts[match + 1]], lows[match], highs[match]
        free = list(map(_first_free, taken, low, high))
        if min(stop - start for start, stop in free) < MIN_LENGTH:
            continue
        if free != list(zip(low, high, strict=True)):
            whole, own = own[:, 2].sum(), _within(own, np.array(free))
            if (kept := own[:, 2].sum()) < MIN_LENGTH or ends[match][1] * kept < min_score * whole:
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
    """The segments clipped to a box: a start and a stop in the reference, then in the query."""
    skipped = (box[:, 0] - segments[:, :2]).max(axis=1, initial=0)
    lengths = np.minimum((box[:, 1] - segments[:, :2]).min(axis=1), segments[:, 2]) - skipped
    clipped = np.column_stack([segments[:, :2] + skipped[:, None], lengths])
    return clipped.compress(lengths > 0, axis=0)
