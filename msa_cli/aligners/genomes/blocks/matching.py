"""One genome against another: local matches on both strands, of which no two share a base."""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.genomes.blocks.choosing import chosen_segments
from msa_cli.aligners.genomes.blocks.stretches import MIN_LENGTH, Stretches
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.seeds.extension import MATCH, WALL, extend_seeds, index_seeds
from msa_cli.model import DNA, I64, U8, offsets_of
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


def reverse_complement(codes: U8) -> U8:
    """The other strand of codes that lie between walls."""
    return np.frombuffer(codes.tobytes().translate(_COMPLEMENTS), np.uint8)[::-1]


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

    def segments(self) -> list[I64]:
        """Undoes `of`."""
        return np.split(np.stack(self[:3], axis=1), self.firsts[1:])[:-1]

    def facing(self, positions: I64, matches: I64) -> I64:
        """The facing positions in the other genome, or the nearest that the matches reach."""
        segment = np.searchsorted(self.target_starts, positions, "right") - 1
        segment = segment.clip(self.firsts[matches], self.firsts[matches + 1] - 1)
        along = (positions - self.target_starts[segment]).clip(0, self.lengths[segment])
        return np.asarray(self.query_starts[segment] + along)


class Matcher:
    def __init__(self, reference: Stretches) -> None:
        self._reference, codes = reference, reference.codes
        self._codes = np.concatenate([codes, reverse_complement(codes)])
        size = len(self._codes)
        self._weight = min(max(round(math.log(size, 4)) + 2, _MIN_SEED_WEIGHT), _MAX_SEED_WEIGHT)
        # Every third base is skipped: in genes, it changes most.
        self._mask = sum(3 << 2 * (base + base // 2) for base in range(self._weight))
        slots = min(size, _MAX_SLOTS)
        self._step = -(-size // slots)
        self._table, self._earlier = index_seeds(
            codes=self._codes, mask=self._mask, bits=(slots - 1).bit_length(), step=self._step
        )

    def matches(self, query: Stretches) -> Matches:
        """What matches nothing, in both genomes, is searched again with shorter seeds."""
        matcher, found, scores = self, list[I64](), list[int]()
        min_score = self._min_score(query)
        while more := matcher._search(query):
            found += [segments for segments, _ in more]
            scores += [score for _, score in more]
            taken, cells = (
                Matches.of([each for each, _ in more]),
                query.size * matcher._reference.size,
            )
            query = query.without(*taken.spans(taken.query_starts))
            reference = matcher._reference.without(*taken.spans(taken.target_starts))
            if _MIN_SHRINKAGE * query.size * reference.size > cells:
                break
            matcher = Matcher(reference)
        strands = self._reference.strands, query.strands
        return Matches.of(chosen_segments(found, np.array(scores), strands, min_score))

    def _min_score(self, query: Stretches) -> int:
        cells = len(self._codes) * len(query.codes)
        return max(MIN_LENGTH, math.ceil(significant_score(cells, _LAMBDA, evalue=0.1)))

    def _search(self, query: Stretches) -> list[tuple[I64, int]]:
        """Each match's segments, as in `Matches`, and its score. Matches may overlap."""
        segments, ends = extend_seeds(
            reference=self._codes,
            table=self._table,
            earlier=self._earlier,
            step=self._step,
            query=query.codes,
            mask=self._mask,
            gapless_cutoff=MATCH * self._weight + 10,
            cutoff=self._min_score(query),
        )
        target, starts, lengths = segments.astype(np.int64).T
        size = len(self._codes)
        starts, reverse = query.in_strands(starts), target >= size // 2
        target = self._reference.in_strands(np.where(reverse, size - target - lengths, target))
        starts = np.where(reverse, len(query.strands.letters) - starts - lengths, starts)
        placed, firsts = np.stack([target, starts, lengths], 1), [0, *ends[:, 0].tolist()]
        return [
            (placed[first:stop][:: -1 if reverse[first] else 1], score)
            for first, (stop, score) in zip(firsts, ends.tolist(), strict=False)
        ]
