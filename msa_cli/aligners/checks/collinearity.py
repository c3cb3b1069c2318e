"""Whether a genome runs as another does, starts elsewhere on its circle, or is rearranged."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from msa_cli.aligners.progressive.plan import MAX_FRAGMENT_LENGTH
from msa_cli.aligners.seeds.chains import heaviest_chain
from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.model import DNA, I64, U8, Encoded
from msa_cli.model.arrays import MAX_TRIES, TINY_SAMPLE, evenly_spaced

if TYPE_CHECKING:
    from msa_cli.aligners.genomes.blocks.matching import Matcher
    from msa_cli.aligners.genomes.blocks.stretches import Stretches

Verdict = Literal["collinear", "unrelated", "reversed", "rotated", "rearranged"]

_MIN_MOVED = 150
"""Fewer bases out of order than this may be a repeat that matched the wrong copy."""
_MIN_SHARE_MOVED = 0.002
"""The same holds for less than this share of the matched bases."""
_SURE_SEEDS = 100
"""A chain of this many seeds is far beyond chance, and spares the slower search for matches."""
_TARGET, _QUERY, _PAIRS, _TARGET_STOP, _QUERY_STOP = range(5)
"""The columns of a table of matches: the two starts, the bases paired, and the two stops."""
_LETTERS = np.frombuffer(DNA.letters.encode(), np.uint8)


def typical_genome(genomes: Encoded, eligible: int) -> tuple[int, "Collinearity"]:
    """Of the first `eligible` rows, a full-length one that the others are fairly judged against.

    That is the first that is collinear with most of a sample, or else the one that is with most.
    """
    lengths, sample = genomes.lengths[:eligible], evenly_spaced(len(genomes), TINY_SAMPLE).tolist()
    # The longest rows may be unrelated, so some of the usual length are tried as well.
    sizes = lengths.max(), np.sort(lengths)[eligible // 2]
    whole = [
        np.flatnonzero(lengths >= MAX_FRAGMENT_LENGTH * size)[:MAX_TRIES].tolist() for size in sizes
    ]
    tried: list[tuple[int, int, int, Collinearity]] = []
    for row in dict.fromkeys([*whole[0], *whole[1]]):
        judge, votes = Collinearity(genomes[row]), 0
        for other in sample:
            votes += other == row or judge.verdict(genomes[other]) == "collinear"
            if 2 * votes >= len(sample):
                return row, judge
        tried.append((votes - (row in sample), -len(tried), row, judge))
    return max(tried)[2:]


class Collinearity:
    def __init__(self, reference: U8) -> None:
        self._reference, self._index = reference, UniqueKmerIndex(reference, DNA)

    def verdict(self, codes: U8) -> Verdict:
        """A genome on the other strand is only `reversed` if that is all that is wrong with it."""
        if self._is_seeded_throughout(codes):
            return "collinear"
        forward, backward = self._matches(codes)
        if not (total := forward[:, _PAIRS].sum() + backward[:, _PAIRS].sum()):
            return "unrelated"
        is_reversed = 2 * backward[:, _PAIRS].sum() > total
        matches = backward if is_reversed else forward
        in_line = matches[_chained(matches[:, :2], matches[:, _PAIRS]), _PAIRS].sum()
        in_circle = max(in_line, self._circle(matches, len(codes))[:, _PAIRS].sum())
        if total - in_circle >= max(_MIN_MOVED, _MIN_SHARE_MOVED * total):
            return "rearranged"
        if in_circle - in_line >= _MIN_MOVED:
            return "rotated"
        return "reversed" if is_reversed else "collinear"

    def matches_forward(self, codes: U8) -> bool:
        """Whether any of the genome matches the reference as it stands."""
        return len(self._index.seeds(codes)[0]) >= _SURE_SEEDS or bool(len(self._matches(codes)[0]))

    def shift(self, codes: U8) -> int:
        """The position in a circular genome that faces the reference's start."""
        matches, backward = self._matches(codes)
        if matches[:, _PAIRS].sum() <= backward[:, _PAIRS].sum():
            return 0
        chain, size = self._circle(matches, len(codes)), len(codes)
        first, last = chain[chain[:, _TARGET].argmin()], chain[chain[:, _TARGET].argmax()]
        # What lies between the last match and the first is shared out as in the reference.
        head, tail = int(first[_TARGET]), len(self._reference) - int(last[_TARGET_STOP])
        between = int(first[_QUERY] - last[_QUERY_STOP]) % size
        own_head = int(first[_QUERY]) if first[_QUERY] <= between else min(head, between)
        own_tail = between - own_head
        own_head += max(0, min(head - own_head, own_tail - tail))
        own_head -= max(0, min(own_head - head, tail - own_tail))
        return (int(first[_QUERY]) - own_head) % size

    def _is_seeded_throughout(self, codes: U8) -> bool:
        """A quick test: a stretch that has moved leaves a hole among the seeds of both genomes."""
        query, target = self._index.seeds(codes)
        if not len(query):
            return False
        wide = np.maximum(query[1:] - query[:-1], target[1:] - target[:-1]) > _MIN_MOVED
        holes = [
            (0, query[0], 0, target[0]),
            *((query[k], query[k + 1], target[k], target[k + 1]) for k in np.flatnonzero(wide)),
            (query[-1], len(codes), target[-1], len(self._reference)),
        ]
        own, other = [], []
        for start, stop, low, high in holes:
            unknown = np.count_nonzero(codes[start:stop] >= DNA.standard)
            unknown += np.count_nonzero(self._reference[low:high] >= DNA.standard)
            own.append(stop - start - unknown)
            other.append(high - low - unknown)
        return bool(min(max(own), max(other)) <= _MIN_MOVED)

    @cached_property
    def _matcher(self) -> "Matcher":
        from msa_cli.aligners.genomes.blocks.matching import Matcher

        return Matcher(_whole(self._reference))

    def _matches(self, codes: U8) -> tuple[I64, I64]:
        """A table of matches for each strand of the genome, with positions along that strand."""
        found = self._matcher.matches(_whole(codes))
        target, target_stops = found.spans(found.target_starts)
        query, query_stops = found.spans(found.query_starts)
        pairs = np.diff(np.append(0, found.lengths.cumsum())[found.firsts])
        table = np.stack([target, query, pairs, target_stops, query_stops], 1)
        reverse = query >= len(codes)
        return table[~reverse], table[reverse] - [0, len(codes), 0, 0, len(codes)]

    def _circle(self, matches: I64, size: int) -> I64:
        """The matches of the heaviest chain that goes round the circle from the heaviest match."""
        lengths = len(self._reference), size
        turned = (matches[:, :2] - matches[matches[:, _PAIRS].argmax(), :2]) % lengths
        return np.asarray(matches[_chained(turned, matches[:, _PAIRS])])


def _whole(codes: U8) -> "Stretches":
    from msa_cli.aligners.genomes.blocks.stretches import Strands, Stretches

    ends = np.array([0, len(codes)])
    strands = Strands(_LETTERS[np.concatenate([codes, other_strand(codes)])], ends)
    return Stretches(strands, ends[:1], ends[1:])


def _chained(starts: I64, weights: I64) -> I64:
    """The numbers of the matches in the heaviest chain, given their starts in both genomes."""
    order = starts.argsort(axis=0)
    target, query = order.argsort(axis=0).T
    _, chain = heaviest_chain(target, query, weights)
    return np.asarray(order[chain.target, 0])
