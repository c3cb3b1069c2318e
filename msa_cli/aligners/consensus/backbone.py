"""A first sequence for a group of reads: one read, grown by splicing others on at its ends."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.seeds.chains import Chain
from msa_cli.aligners.seeds.overlaps import Overlap, ReadIndex
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.arrays import I64, U8, Bools
from msa_cli.model.sequences import Encoded

CLIFF = 5
"""Where this many reads end for each that goes on, the molecule ends."""
SLACK = 100
"""The bases that a noisy read may have between its last shared word and where it really parts."""
_LONGEST_RAGGED = 20
_SHORTEST_REPEAT = 40
_RARER = 16
"""Than usual, the words that show a repeat: a chain by chance would stop a backbone."""
_MOSTLY = 0.7


class Backbone(NamedTuple):
    codes: U8
    is_circular: bool = False


def backbone_from(seed: int, index: ReadIndex, among: Bools) -> Backbone | None:
    """None if no other read overlaps the seed."""
    tip, used = _Tip.of(index.reads[seed], seed, index, among).trusted(), {seed}
    if not tip.overlaps:
        return None
    grown = _grown(tip.codes, tip, index, among, used)
    if grown.is_circular:
        return grown
    # It grows leftward as its other strand grows rightward.
    codes = other_strand(grown.codes)
    tip = _Tip.of(codes[-len(tip.codes) :], seed, index, among)
    codes, tip = codes[: -len(tip.codes)], tip.trusted()
    return _grown(np.concatenate([codes, tip.codes]), tip, index, among, used)


def _grown(codes: U8, tip: "_Tip", index: ReadIndex, among: Bools, used: set[int]) -> Backbone:
    while True:
        checkpoint()
        ragged = min(_LONGEST_RAGGED, len(tip.codes) // 10)
        candidates, gains = tip.going_beyond()
        beyond = np.count_nonzero(gains > ragged)
        at_cliff = bool(np.count_nonzero(abs(gains) <= ragged) >= CLIFF * beyond)
        for overlap in [each for each, gain in zip(candidates, gains, strict=True) if gain > 0]:
            read, (target, query) = index.oriented(overlap), overlap.chain
            kept = codes[: len(codes) - len(tip.codes) + target[-1]]
            if len(kept) + len(read) - query[-1] <= len(codes) + ragged:
                return Backbone(np.concatenate([kept, read[query[-1] :]]))
            shared = int(query[-1] - query[0])
            onward = _Tip.of(read[query[0] :], overlap.read, index, among).trusted(shared, at_cliff)
            longer = np.concatenate([kept, onward.codes[shared:]])
            if (gain := len(longer) - len(codes)) <= ragged:
                continue
            if gain >= _SHORTEST_REPEAT and (copy := _copy_in(codes, longer[-gain:])):
                # A circle, a read folded back on itself, or a repeat.
                circle = None if at_cliff else _circle(longer, len(codes), copy)
                if circle is not None and len(circle) > _MOSTLY * len(tip.codes):
                    return Backbone(circle, True)
                if copy.is_reversed or at_cliff or 2 * gain > len(read):
                    continue
            if overlap.read not in used:
                break
        else:
            return Backbone(codes)
        used.add(overlap.read)
        codes, tip = longer, onward


class _Tip:
    """The end of a backbone that its last read covers, and the other reads that overlap that."""

    def __init__(self, codes: U8, overlaps: list[Overlap], index: ReadIndex) -> None:
        self.codes, self.overlaps, self._index = codes, overlaps, index
        corners = [
            (target[0], target[-1], query[0], query[-1]) for _, _, (target, query), _ in overlaps
        ]
        self._starts, self._stops, first, last = np.array(corners, np.int64).reshape(-1, 4).T
        self._unshared = np.minimum(self._starts, first)
        """Before the shared part."""
        self._rests = index.reads.lengths[[each.read for each in overlaps]] - last

    @classmethod
    def of(cls, codes: U8, read: int, index: ReadIndex, among: Bools) -> "_Tip":
        others = (each for each in index.overlaps(codes, among) if each.read != read)
        return cls(codes, [part for each in others for part in _without_leaps(each)], index)

    def trusted(self, sure: int | None = None, needs_support: bool = False) -> "_Tip":
        """Without any end that no read supports and two contradict, as a chimera has.
        The first `sure` bases are known to belong."""
        if not self.overlaps:
            return self
        reach = self._stops[np.argmax(self._stops - self._starts)] if sure is None else sure
        margin = min(SLACK, len(self.codes) // 4)
        # Reads that agree across a short overlap, as the next amplicon's do, are no chimeras.
        lead = min(margin, reach // 2) if needs_support else margin
        for row in np.argsort(self._starts).tolist():
            if self._starts[row] + lead < reach:
                reach = max(reach, self._stops[row])
        parting = (abs(self._stops - reach) <= SLACK) & (self._rests > SLACK)
        parting &= self._stops - self._starts >= margin
        if needs_support or (len(self.codes) - reach > SLACK and np.count_nonzero(parting) > 1):
            return _Tip(self.codes[:reach], self.overlaps, self._index)
        return self

    def going_beyond(self) -> tuple[list[Overlap], I64]:
        """The reads that fit, the best to go on with first, and the bases that each would add."""
        spans, tails = self._stops - self._starts, len(self.codes) - self._stops
        fits = (self._unshared + np.minimum(tails, self._rests) <= spans + 4) & (tails >= 0)
        gains = self._rests - tails
        onward = fits & (gains > _LONGEST_RAGGED)
        # A short overlap, or one that parts before others do, may be with a repeat.
        is_safe = 2 * spans >= spans[onward].max(initial=0)
        is_safe &= tails <= tails[onward].min(initial=len(self.codes)) + SLACK
        is_ragged = gains <= min(_LONGEST_RAGGED, len(self.codes) // 10)
        order = [row for row in np.lexsort((-gains, ~is_safe, is_ragged)).tolist() if fits[row]]
        return [self.overlaps[row] for row in order], gains[order]


def _without_leaps(overlap: Overlap) -> list[Overlap]:
    """In parts, since a read vouches for nothing where one of the two skips a long stretch."""
    target, query = overlap.chain
    diagonals = target - query
    leaps = np.flatnonzero(abs(diagonals[1:] - diagonals[:-1]) > SLACK) + 1
    bounds = pairwise([0, *leaps.tolist(), len(target)])
    return [overlap._replace(chain=Chain(target[a:b], query[a:b])) for a, b in bounds]


def _copy_in(codes: U8, part: U8) -> Overlap | None:
    """Where most of `part` already is, if anywhere."""
    found = ReadIndex(Encoded.of([part]), _RARER * len(codes)).overlaps(codes)
    return found[0] if found and np.ptp(found[0].chain.query) >= _MOSTLY * len(part) else None


def _circle(codes: U8, new: int, copy: Overlap) -> U8 | None:
    """One turn, if the bases from `new` on have come round again and all before is on the way."""
    if copy.is_reversed:
        return None
    start, stop = copy.chain.target[0], new + copy.chain.query[0]
    circle = codes[start:stop]
    return circle if start <= SLACK or _copy_in(np.tile(circle, 2), codes[:start]) else None
