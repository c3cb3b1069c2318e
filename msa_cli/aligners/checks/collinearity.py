"""Whether a genome runs as another does, starts elsewhere on its circle, or is rearranged."""

from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.model.alphabet import DNA
from msa_cli.model.arrays import I64, U8

if TYPE_CHECKING:
    from msa_cli.aligners.genomes.blocks.matching import Matcher
    from msa_cli.aligners.genomes.blocks.stretches import Stretches

Verdict = Literal["collinear", "unrelated", "reversed", "rotated", "rearranged"]

_LEAST_MOVED, _LEAST_SHARE_MOVED = 150, 0.002
"""Less than either may be a repeat that found the wrong copy."""
_LETTERS = np.frombuffer(DNA.letters.encode(), np.uint8)


class Collinearity:
    def __init__(self, reference: U8) -> None:
        self._reference, self._index = reference, UniqueKmerIndex(reference, DNA)

    def verdict(self, codes: U8) -> Verdict:
        """A genome on the other strand is only `reversed` if that is all that is wrong with it."""
        if self._is_anchored_throughout(codes):
            return "collinear"
        forward, backward = self._matches(codes)
        if not (total := forward[:, 2].sum() + backward[:, 2].sum()):
            return "unrelated"
        is_reversed = 2 * backward[:, 2].sum() > total
        matches = backward if is_reversed else forward
        in_line = _heaviest_chain(matches[np.argsort(matches[:, 0])])[:, 2].sum()
        in_circle = max(in_line, self._circle(matches, len(codes))[:, 2].sum())
        if total - in_circle >= max(_LEAST_MOVED, _LEAST_SHARE_MOVED * total):
            return "rearranged"
        return "rotated" if in_circle > in_line else "reversed" if is_reversed else "collinear"

    def shift(self, codes: U8) -> int:
        """The place in a circular genome that faces the reference's start."""
        matches, backward = self._matches(codes)
        if matches[:, 2].sum() <= backward[:, 2].sum():
            return 0
        chain, size = self._circle(matches, len(codes)), len(codes)
        first, last = chain[chain[:, 0].argmin()], chain[chain[:, 0].argmax()]
        # What lies between the last match and the first is shared out as in the reference.
        head, tail = int(first[0]), len(self._reference) - int(last[3])
        between = int(first[1] - last[4]) % size
        own_head = int(first[1]) if first[1] <= between else min(head, between)
        own_tail = between - own_head
        own_head += max(0, min(head - own_head, own_tail - tail))
        own_head -= max(0, min(own_head - head, tail - own_tail))
        return (int(first[1]) - own_head) % size

    def _is_anchored_throughout(self, codes: U8) -> bool:
        """What has moved leaves a hole between the anchors of both genomes."""
        here, there = self._index.seeds(codes)
        if not len(here):
            return False
        wide = np.maximum(here[1:] - here[:-1], there[1:] - there[:-1]) > _LEAST_MOVED
        holes = [
            (0, here[0], 0, there[0]),
            *((here[k], here[k + 1], there[k], there[k + 1]) for k in np.flatnonzero(wide)),
            (here[-1], len(codes), there[-1], len(self._reference)),
        ]
        own, other = [], []
        for start, stop, low, high in holes:
            unknown = np.count_nonzero(codes[start:stop] >= DNA.standard)
            unknown += np.count_nonzero(self._reference[low:high] >= DNA.standard)
            own.append(stop - start - unknown)
            other.append(high - low - unknown)
        # A genome may start only a little further on.
        at_ends = max(min(own[0], other[-1]), min(own[-1], other[0]))
        return bool(min(max(own), max(other)) <= _LEAST_MOVED and at_ends <= _LEAST_MOVED // 3)

    @cached_property
    def _matcher(self) -> "Matcher":
        from msa_cli.aligners.genomes.blocks.matching import Matcher

        return Matcher(_whole(self._reference))

    def _matches(self, codes: U8) -> tuple[I64, I64]:
        """On each strand, a row a match: its starts in the reference and along that strand, how
        many bases it pairs, and its two stops."""
        found = self._matcher.matches(_whole(codes))
        (there, there_stops), (here, here_stops) = map(found.spans, (found.there, found.here))
        pairs = np.diff(np.append(0, found.lengths.cumsum())[found.firsts])
        table, reverse = (
            np.stack([there, here, pairs, there_stops, here_stops], 1),
            here >= len(codes),
        )
        return table[~reverse], table[reverse] - [0, len(codes), 0, 0, len(codes)]

    def _circle(self, matches: I64, size: int) -> I64:
        """The heaviest chain round the circle from the heaviest match."""
        turned = (matches[:, :2] - matches[matches[:, 2].argmax(), :2]) % [
            len(self._reference),
            size,
        ]
        table = np.column_stack([turned, matches[:, 2], np.arange(len(matches))])
        return np.asarray(matches[_heaviest_chain(table[np.argsort(turned[:, 0])])[:, 3]])


def _whole(codes: U8) -> "Stretches":
    from msa_cli.aligners.genomes.blocks.stretches import Strands, Stretches

    ends = np.array([0, len(codes)])
    strands = Strands(_LETTERS[np.concatenate([codes, other_strand(codes)])], ends)
    return Stretches(strands, ends[:1], ends[1:])


def _heaviest_chain(matches: I64) -> I64:
    """The rows in which column 1 rises and column 2 sums highest, last first."""
    here, totals, links = matches[:, 1], matches[:, 2].copy(), [-1] * len(matches)
    for match in range(1, len(matches)):
        earlier = totals[:match] * (here[:match] < here[match])
        if earlier[best := int(earlier.argmax())]:
            totals[match] += earlier[best]
            links[match] = best
    chain = [int(totals.argmax())]
    while links[chain[-1]] >= 0:
        chain.append(links[chain[-1]])
    return matches[chain]
