"""Which reads overlap a sequence, on which strand and where, by chains of shared words."""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.seeds.chains import Chain
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.seeds.chains import chain_words
from msa_cli.model.arrays import I32, I64, U8, Bools, distinct, median, offsets_of
from msa_cli.model.sequences import Encoded

_LONGEST_WORD = 13
_PLACE_BITS = 36
_MOST_COPIES = 8
_TANDEM = 500
"""A word that comes again within this many bases may anchor a read to the wrong copy."""
_SLIP, _SPACING = 250, 32
_SURE_BITS = 6
_ENOUGH_BITS_A_BASE = 1.2
"""A tiny read cannot rise above chance, so most of it must do."""
_MOST_HITS = 1 << 18
"""At a time."""


class Overlap(NamedTuple):
    read: int
    is_reversed: bool
    chain: Chain
    """From the start of the first shared word to the end of the last, on the strand that fits."""
    slip: int = 0
    """How far from them the alignment may lie: in a repeat, they may be with the wrong copies."""


class ReadIndex:
    def __init__(self, reads: Encoded, sought: int = 0) -> None:
        """A word is long enough to be rare among the reads' bases, and among `sought` bases."""
        self.reads = reads
        rare = math.ceil(math.log(max(sought, len(reads.codes)), 4)) + 1
        self.word = max(3, min(rare, _LONGEST_WORD, int(median(reads.lengths)) // 4))
        # Each batch has whole reads, and its words sorted, with their places in the low bits.
        firsts = np.flatnonzero(np.diff(reads.offsets[:-1] // (4 * _MOST_HITS), prepend=-1))
        self._batches = []
        for rows in np.split(np.arange(len(reads)), firsts[1:]):
            offsets = reads.offsets[rows[0] : rows[-1] + 2]
            codes = reads.codes[offsets[0] : offsets[-1]].copy()
            codes = np.insert(codes, offsets[1:] - offsets[0], 4)
            self._batches.append(_Batch.of(codes, rows, reads.lengths[rows], self.word))

    def oriented(self, overlap: Overlap) -> U8:
        codes = self.reads[overlap.read]
        return other_strand(codes) if overlap.is_reversed else codes

    def overlaps(self, codes: U8, among: Bools | None = None) -> list[Overlap]:
        """Each read's best, if that is more than chance would give."""
        among = np.ones(len(self.reads), bool) if among is None else among
        if not among.any():
            return []
        words, places = _sorted_words(codes, self.word)
        again = (words[1:] == words[:-1]) & (places[1:] - places[:-1] < _TANDEM)
        is_tandem = np.zeros(len(codes), bool)
        is_tandem[places[1:][again]] = is_tandem[places[:-1][again]] = True
        # In a repeat, even a word that an error made unique may be met again in another copy.
        nearby = offsets_of(np.pad(is_tandem, _SPACING))
        is_tandem |= nearby[2 * _SPACING + 1 :] - nearby[: -2 * _SPACING - 1] > _SPACING // 2
        strands = [(words, places), _sorted_words(other_strand(codes), self.word)]
        least = math.log2(2 * len(codes) * len(self.reads.codes)) + _SURE_BITS
        return [
            overlap
            for batch in self._batches
            if among[batch.rows].any()
            for overlap in batch.overlaps(strands, is_tandem, among[batch.rows], least)
        ]


class _Batch(NamedTuple):
    rows: I64
    lengths: I64
    word: int
    words: I64
    owners: I32
    places: I64

    @classmethod
    def of(cls, codes: U8, rows: I64, lengths: I64, word: int) -> "_Batch":
        words, places = _sorted_words(codes, word)
        owners = np.arange(len(rows), dtype=np.int32).repeat(lengths + 1)[places]
        places = (places - offsets_of(lengths + 1)[owners]).astype(np.int32)
        return cls(rows, lengths, word, words, owners, places)

    def overlaps(
        self, strands: list[tuple[I64, I64]], is_tandem: Bools, among: Bools, least: float
    ) -> list[Overlap]:
        size, word = len(is_tandem), self.word
        bits = int(self.lengths.max()).bit_length()
        pair_shift, keys = bits + size.bit_length(), []
        for strand, (words, places) in enumerate(strands):
            hits, target = self._hits(words, places)
            owners, query = self.owners[hits], self.places[hits]
            if strand:
                target, query = size - word - target, self.lengths[owners] - word - query
            pairs = 2 * owners.astype(np.int64) + strand
            keys.append((pairs << pair_shift | target << bits | query)[among[owners]])
        hits = np.sort(np.concatenate(keys))
        offsets = hits.searchsorted(np.arange(2 * len(self.rows) + 1) << pair_shift)
        target, query = (hits & ((1 << pair_shift) - 1)) >> bits, hits & ((1 << bits) - 1)
        scores, chained = chain_words(
            here=target.astype(np.int32), there=query.astype(np.int32), offsets=offsets, word=word
        )
        target, query, offsets = target[chained], query[chained], chained.searchsorted(offsets)

        pairs = np.arange(0, len(scores), 2) + (scores[1::2] > scores[::2])
        pairs = pairs[scores[pairs] >= np.minimum(least, _ENOUGH_BITS_A_BASE * self.lengths)]
        kept, tandems = ~is_tandem[target], offsets_of(is_tandem[target])
        kept[kept] = np.diff(target[kept] // _SPACING, prepend=-1) != 0
        kept[offsets[pairs]] = True
        points, found = np.stack([target, query]), []
        for pair in pairs.tolist():
            own = slice(offsets[pair], offsets[pair + 1])
            seeds = points[:, own]
            chain = Chain(*np.concatenate([seeds[:, kept[own]], seeds[:, -1:] + word], axis=1))
            slip = _SLIP if 2 * (tandems[own.stop] - tandems[own.start]) > seeds.shape[1] else 0
            found.append(Overlap(int(self.rows[pair // 2]), bool(pair % 2), chain, slip))
        return found

    def _hits(self, words: I64, places: I64) -> tuple[I64, I64]:
        """The batch's words that match, and the places that they match. Of a word with many
        copies, the n-th in a read matches only the n-th of these."""
        firsts = self.words.searchsorted(words)
        counts = self.words.searchsorted(words, "right") - firsts
        common = distinct(words[_MOST_COPIES:][words[_MOST_COPIES:] == words[:-_MOST_COPIES]])
        if not len(common):
            return _ranges(firsts, counts), places.repeat(counts)
        starts, stops = words.searchsorted(common), words.searchsorted(common, "right")
        copies = _ranges(firsts[starts], counts[starts])
        which = np.arange(len(common)).repeat(counts[starts])
        own = which * len(self.rows) + self.owners[copies]
        partners = starts[which] + np.arange(len(own)) - own.searchsorted(own)
        paired = partners < stops[which]
        counts[_ranges(starts, stops - starts)] = 0
        return (
            np.concatenate([_ranges(firsts, counts), copies[paired]]),
            np.concatenate([places.repeat(counts), places[partners[paired]]]),
        )


def _sorted_words(codes: U8, size: int) -> tuple[I64, I64]:
    """Each unambiguous word as a number, and its place."""
    count = max(0, len(codes) - size + 1)
    words, worst = np.zeros(count, np.int32), np.zeros(count, np.uint8)
    for place in range(size):
        words <<= 2
        words |= codes[place : place + count]
        worst |= codes[place : place + count]
    places = np.flatnonzero(worst < 4)
    keys = np.sort(words[places].astype(np.int64) << _PLACE_BITS | places)
    return (keys >> _PLACE_BITS).astype(np.int32), keys & ((1 << _PLACE_BITS) - 1)


def _ranges(firsts: I64, counts: I64) -> I64:
    return np.asarray(np.arange(counts.sum()) + (firsts - offsets_of(counts)[:-1]).repeat(counts))
