"""Chooses among local matches, so that no base is in two and a repeat goes to its own copy.

Matches that are mostly unique take their bases first. The rest follow in the order of their chains'
scores, so a repeat goes to the copy that continues a chain, even if another copy scores more.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from msa_cli.aligners.genomes.blocks.local_match import QUERY, TARGET, LocalMatch, Span
from msa_cli.aligners.genomes.blocks.stretches import MIN_LENGTH, Strands
from msa_cli.kernels.seeds.chaining import chain_matches
from msa_cli.kernels.seeds.extension import MATCH, MISMATCH
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I64, offsets_of

_SIDES = TARGET, QUERY
_MAX_STRAIN_DIVERGENCE = 0.02
"""Genomes that differ less than this are one strain, or nearly, and their poor ends are trimmed."""
_POOR_DIVERGENCE = 0.05
"""An end is poor if it differs by this, and by three times the genomes' usual share besides."""
_MAX_POOR_END = 1000
"""A longer poor stretch is taken for an allele that recombination brought in, and is kept."""


@dataclass(eq=False)
class _Piece:
    """Some pairs of the match of that number, and their spans in the target and the query."""

    number: int
    pairs: Span
    spans: list[Span]


class _Claims:
    """The pieces that hold one genome's bases, in order."""

    def __init__(self, side: int) -> None:
        self._side, self._starts, self._stops = side, list[int](), list[int]()
        self._pieces = list[_Piece]()

    def overlapping(self, span: Span) -> list[_Piece]:
        return self._pieces[bisect_right(self._stops, span[0]) : bisect_left(self._starts, span[1])]

    def add(self, piece: _Piece) -> None:
        start, stop = piece.spans[self._side]
        at = bisect_left(self._starts, start)
        self._starts.insert(at, start)
        self._stops.insert(at, stop)
        self._pieces.insert(at, piece)

    def remove(self, piece: _Piece) -> None:
        at = bisect_left(self._starts, piece.spans[self._side][0])
        del self._starts[at], self._stops[at], self._pieces[at]


def chosen_segments(
    found: list[I64], scores: I64, strands: tuple[Strands, Strands], min_score: int
) -> list[I64]:
    """Takes the segments of every match, and returns those of each piece that is kept."""
    if not found:
        return []
    chooser = _Chooser(found, scores, strands, min_score)
    chooser.share_out()
    chains = filter(chooser.has_unique_place, chooser.pieces_by_chain())
    pieces, kept = [piece for chain in chains for piece in chain], []
    usual = chooser.usual_divergence(pieces) if pieces else 0
    for piece in pieces:
        match, (first, last) = chooser.matches[piece.number], piece.pairs
        # A plasmid or a segment has a history of its own.
        is_whole = 2 * (last - first) > chooser.contig_lengths[piece.number].max()
        if usual < _MAX_STRAIN_DIVERGENCE and not is_whole:
            first, last = _without_poor_ends(match, piece.pairs, _POOR_DIVERGENCE + 3 * usual)
        if last - first >= MIN_LENGTH:
            kept.append(match.segments_of((first, last)))
    return kept


def _without_poor_ends(match: LocalMatch, pairs: Span, divergence: float) -> Span:
    """Between genomes that are nearly identical, a poor end is a paralogue or an assembler's slip.
    It is the part that loses most when each difference costs as much as 1 / `divergence` pairs."""
    (first, last), reach = pairs, min(2 * _MAX_POOR_END, pairs[1] - pairs[0])
    head, tail = match.scores_of((first, first + reach)), match.scores_of((last - reach, last))
    cuts = [np.append(0, ((end < 0) - divergence).cumsum()).argmax() for end in (head, tail[::-1])]
    head_cut, tail_cut = (int(cut) if cut <= _MAX_POOR_END else 0 for cut in cuts)
    return first + head_cut, last - tail_cut


class _Chooser:
    def __init__(
        self, found: list[I64], scores: I64, strands: tuple[Strands, Strands], min_score: int
    ) -> None:
        self.matches = [LocalMatch(segments, strands) for segments in found]
        self._scores, self._min_score = scores, min_score
        self._claims = [_Claims(side) for side in _SIDES]
        firsts, lasts = (np.array([segments[end] for segments in found]) for end in (0, -1))
        starts, stops = firsts[:, :2], lasts[:, :2] + lasts[:, 2:]
        spans = [strands[side].forward(starts[:, side], stops[:, side]) for side in _SIDES]
        self._starts, self._stops = np.transpose(spans, (1, 2, 0))
        contigs = [strands[side].contig_at(spans[side][0]) for side in _SIDES]
        lengths = [np.diff(strands[side].offsets)[contigs[side]] for side in _SIDES]
        self.contig_lengths = np.transpose(lengths)
        is_reverse = 2 * starts[:, QUERY] >= len(strands[QUERY].letters)
        groups = 2 * (contigs[TARGET] * len(strands[QUERY].offsets) + contigs[QUERY]) + is_reverse
        self._chains, self._chain_scores = _chains(starts, stops, scores, groups)
        alone = [_bases_alone(*each) for each in spans]
        self._is_unique = (2 * np.transpose(alone) > stops - starts).all(axis=1)

    def share_out(self) -> None:
        chain_scores = np.where(self._is_unique, np.iinfo(np.int64).max, self._chain_scores)
        all_spans = np.stack([self._starts, self._stops], axis=2).tolist()
        for number in np.lexsort((-self._scores, -chain_scores)).tolist():
            checkpoint()
            spans = [(start, stop) for start, stop in all_spans[number]]
            if self._is_buried(spans):
                continue
            for side in _SIDES:
                self._contest_ends(_Piece(number, (0, self.matches[number].size), spans), side)
            for pairs in self._free_pairs(number, spans):
                self._claim(number, pairs)

    def pieces_by_chain(self) -> list[list[_Piece]]:
        by_chain = defaultdict(list)
        for piece in self._claims[TARGET].overlapping((0, int(self._stops.max()))):
            by_chain[self._chains[piece.number]].append(piece)
        return list(by_chain.values())

    def usual_divergence(self, pieces: list[_Piece]) -> float:
        """The median share of bases that differ, as the scores of the pieces' matches imply."""
        earned = [self._scores[each.number] / self.matches[each.number].size for each in pieces]
        sizes = np.diff([each.pairs for each in pieces])[np.argsort(earned), 0].cumsum()
        median = sorted(earned)[sizes.searchsorted(sizes[-1] / 2)]
        return float(MATCH - median) / (MATCH - MISMATCH)

    def has_unique_place(self, pieces: list[_Piece]) -> bool:
        """Whether a chain's bases match significantly better here than elsewhere."""
        if self._is_unique[[piece.number for piece in pieces]].any():
            return True
        # A draft may have one stretch in several short contigs, of which any will do.
        lengths = self.contig_lengths[pieces[0].number]
        is_a_contig = 2 * sum(each.pairs[1] - each.pairs[0] for each in pieces) > lengths.min()
        return all(
            sum(self._lead(piece, side) for piece in pieces) >= self._min_score
            for side in ([int(lengths.argmin())] if is_a_contig else _SIDES)
        )

    def _lead(self, piece: _Piece, side: int) -> int:
        """How much more a piece earns than any other match of its bases in that genome."""
        start, stop = span = piece.spans[side]
        rivals = (self._starts[:, side] < stop) & (self._stops[:, side] > start)
        earned = {
            number: int(self.matches[number].scores_along(side, span).sum())
            for number in np.flatnonzero(rivals).tolist()
        }
        return earned.pop(piece.number) - max([0, *earned.values()])

    def _is_buried(self, spans: list[Span]) -> bool:
        """A quick test that turns away most copies of repeats."""
        return any(
            piece.spans[side][0] <= start and stop <= piece.spans[side][1]
            for side, (start, stop) in enumerate(spans)
            for piece in self._claims[side].overlapping((start, start + 1))
        )

    def _contest_ends(self, whole: _Piece, side: int) -> None:
        """A match often runs on into a similar copy of what follows it. So where an earlier one
        ends inside this one, it gives up the end that this one matches better."""
        number, span = whole.number, whole.spans[side]
        for piece in self._claims[side].overlapping(span):
            start, stop = piece.spans[side]
            if (start < span[0]) == (stop > span[1]):
                continue
            own, other = self.contig_lengths[[number, piece.number]].min(axis=1)
            if not (
                self._is_unique[number]
                or self._chains[number] == self._chains[piece.number]
                or (own < other and self.has_unique_place([whole]))
            ):
                continue
            overlap, holder = (max(start, span[0]), min(stop, span[1])), self.matches[piece.number]
            gains = self.matches[number].scores_along(side, overlap)
            gains = gains - holder.scores_along(side, overlap)
            totals = offsets_of(gains[::-1] if start < span[0] else gains)
            # A tie goes to the shorter contig, which then stays whole.
            if given_up := int(np.flatnonzero(totals == totals.max())[-1 if own < other else 0]):
                kept = (start, stop - given_up) if start < span[0] else (start + given_up, stop)
                for claims in self._claims:
                    claims.remove(piece)
                first, last = holder.pairs_in(side, kept)
                self._claim(piece.number, (max(first, piece.pairs[0]), min(last, piece.pairs[1])))

    def _free_pairs(self, number: int, spans: list[Span]) -> list[Span]:
        match, free, first = self.matches[number], [], 0
        taken = [
            match.pairs_in(side, piece.spans[side])
            for side in _SIDES
            for piece in self._claims[side].overlapping(spans[side])
        ]
        for start, stop in sorted(taken):
            free.append((first, start))
            first = max(first, stop)
        return [*free, (first, match.size)]

    def _claim(self, number: int, pairs: Span) -> None:
        """Takes the pairs, if their share of the match's score is significant."""
        match, size = self.matches[number], pairs[1] - pairs[0]
        is_significant = self._scores[number] * size >= self._min_score * match.size
        if size >= MIN_LENGTH and (is_significant or size == match.size):
            piece = _Piece(number, pairs, [match.span_of(side, pairs) for side in _SIDES])
            for claims in self._claims:
                claims.add(piece)


def _chains(starts: I64, stops: I64, scores: I64, groups: I64) -> tuple[I64, I64]:
    """Returns each match's chain and that chain's score. The best chains take matches first."""
    order = np.lexsort((starts[:, QUERY], groups))
    totals, links = chain_matches(
        boxes=np.hstack([starts, stops])[order], scores=scores[order], groups=groups[order]
    )
    chains, chain_scores, before = [-1] * len(order), totals.copy(), links.tolist()
    for last in np.argsort(-totals, kind="stable").tolist():
        match = last
        while match >= 0 and chains[match] < 0:
            chains[match], match = last, before[match]
        if match >= 0:
            chain_scores[last] -= totals[match]
    own = np.array(chains)[order.argsort()]
    return own, chain_scores[own]


def _bases_alone(starts: I64, stops: I64) -> I64:
    """For each span, how many of its bases no other span has."""
    edges = np.concatenate([starts, stops])
    order = edges.argsort()
    depths = np.where(order < len(starts), 1, -1).cumsum()[:-1]
    passed = offsets_of(np.diff(edges[order]) * (depths == 1))[order.argsort()]
    return np.asarray(passed[len(starts) :] - passed[: len(starts)])
