"""Lays out rows that tile a longer sequence as greedy contigs, on the strand that they are given.

Unlike a consensus's backbone, which trusts only what several reads support, this takes every row
at its word, and must be quick to refuse an ordinary family.
"""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import align_pair
from msa_cli.aligners.seeds.overlaps import ReadIndex
from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I64, U8, Alphabet, Bools, Encoded, Job, ScoringRequest
from msa_cli.model.arrays import MAX_TRIES, TINY_SAMPLE, offsets_of, ranges, stable_order
from msa_cli.scores.significance import MAX_TEST_CELLS, STRICT_EVALUE, statistics_for

_MIN_FIRST_STEP = 0.04
"""A row is extended only if another reaches this share of its length beyond it. Whole relatives
reach less far, and are costly to check."""
_MIN_EXPLAINED = 0.85
"""The contigs must match this share of the rows."""
_MAX_OVERLAP = 20_000
_MAX_INDEXED = 200_000
"""In a large input, less of each row's end is indexed, to come to about this many residues."""


class _Settings(NamedTuple):
    min_overlap: int
    min_share_matched: float
    """A row lies in a sequence if its chain there is worth this share of its length."""
    max_poor_end: int
    """A read may begin and end with this much noise or vector."""
    scoring: ScoringRequest


_DNA = _Settings(10, 0.02, 100, ScoringRequest(match=2, mismatch=-3, gap_open=4, gap_extend=2))
_PROTEIN = _Settings(5, 0.25, 0, ScoringRequest(match=2, mismatch=-2, gap_open=6, gap_extend=2))


def tiled_contig(sequences: Encoded, alphabet: Alphabet, min_growth: float, job: Job) -> U8 | None:
    """The rows' contigs, end to end.

    None unless they match most rows, and are over `min_growth` times as long as the longest row.
    """
    tiler, lengths = _Tiler(sequences, alphabet, job), sequences.lengths
    order, contigs, index = stable_order(-lengths), list[U8](), None
    is_explained, unexplained = np.zeros(len(lengths), bool), 0
    while len(order := order[~(is_explained | tiler.is_used)[order]]):
        contig = tiler.contig_from(row := int(order[0]))
        if len(contig) > min_growth * lengths[row]:
            if _is_homologous(contig, contigs, alphabet):
                return None
            contigs.append(contig)
            index = index or tiler.index_of(sequences)
            is_explained |= tiler.rows_in(contig, index)
        elif contigs:
            if (unexplained := unexplained + 1) > (1 - _MIN_EXPLAINED) * len(lengths):
                return None
        elif (unexplained := unexplained + 1) == MAX_TRIES or lengths[row] > _MAX_OVERLAP:
            return None
        else:
            # The rows that start within this one would do no better.
            order = order[~tiler.rows_in(contig, tiler.starts)[order]]
    is_long = sum(map(len, contigs)) > min_growth * lengths.max()
    return np.concatenate(contigs) if is_long and is_explained.mean() >= _MIN_EXPLAINED else None


def _is_homologous(contig: U8, others: list[U8], alphabet: Alphabet) -> bool:
    """Whether it is related to another contig, so that the rows come from several relatives."""
    if not others or len(contig) * sum(map(len, others)) > MAX_TEST_CELLS:
        return False
    statistics, joined = statistics_for(alphabet), np.concatenate(others)
    found = align_pair(np.ascontiguousarray(contig), joined, statistics.scoring, "local")
    is_long = 4 * len(found.path) > min(len(contig), len(joined))
    return is_long and bool(found.score > statistics.min_score(len(contig) * len(joined)))


class _Side(NamedTuple):
    """The rows as they are or mirrored: a contig grows leftward as its mirror image grows right."""

    rows: Encoded
    starts: ReadIndex
    is_used: Bools


class _Tiler:
    def __init__(self, sequences: Encoded, alphabet: Alphabet, job: Job) -> None:
        self._letters, self._job = alphabet.standard, Job(memory=job.memory)
        self._settings = settings = _DNA if alphabet.is_nucleotide else _PROTEIN
        self._scoring = settings.scoring.resolve(alphabet)
        rare = math.log(len(sequences) / STRICT_EVALUE, self._letters)
        self._min_overlap = max(settings.min_overlap, math.ceil(rare))
        self._reach = min(_MAX_OVERLAP, int(sequences.lengths.max()))
        self.is_used = np.zeros(len(sequences), bool)
        mirrored = Encoded(sequences.codes[::-1], offsets_of(sequences.lengths[::-1]))
        self.starts = self._index_of_starts(sequences)
        self._right = _Side(sequences, self.starts, self.is_used)
        self._left = _Side(mirrored, self._index_of_starts(mirrored), self.is_used[::-1])

    def contig_from(self, row: int) -> U8:
        """The row, extended at both ends by rows that no contig has used."""
        self.is_used[row], codes = True, self._right.rows[row]
        if not any(
            side.rows.lengths[other] - overlap >= _MIN_FIRST_STEP * len(codes)
            for side, end in ((self._right, codes), (self._left, codes[::-1]))
            for other, overlap in self._candidates(end[-self._reach :], side)
        ):
            return codes
        return self._extended(self._extended(codes, self._right)[::-1], self._left)[::-1]

    def index_of(self, rows: Encoded) -> ReadIndex:
        return ReadIndex(rows, letters=self._letters, max_k=self._min_overlap)

    def rows_in(self, target: U8, index: ReadIndex) -> Bools:
        """Which of the indexed rows match the target, better than chance and over enough length."""
        lengths, (matched, _) = index.reads.lengths, index.forward_chains(target)
        by_chance = np.minimum(self._by_chance(lengths * len(target)) + 3, lengths / 2)
        enough = np.maximum(by_chance, self._settings.min_share_matched * lengths)
        return np.asarray(matched > enough)

    def _extended(self, contig: U8, side: _Side) -> U8:
        parts, tail, length = [contig], contig[-self._reach :], len(contig)
        far_end = self.index_of(Encoded.of([contig[: self._reach]]))
        while True:
            checkpoint()
            for row, overlap in self._candidates(tail, side):
                codes = side.rows[row]
                # Round a circle, or through a terminal repeat, a row comes back to the far end.
                new = (codes if length - overlap > self._reach else codes[overlap:])[: self._reach]
                (again,), _ = far_end.forward_chains(new)
                if again > max(2 * self._min_overlap, self._settings.min_share_matched * len(new)):
                    continue
                if len(more := codes[self._overlap_end(tail, codes, overlap) :]):
                    side.is_used[row] = True
                    break
            else:
                return np.concatenate(parts)
            parts.append(more)
            length += len(more)
            tail = np.concatenate([tail, more])[-self._reach :]

    def _candidates(self, tail: U8, side: _Side) -> list[tuple[int, int]]:
        """The rows that start in the tail and go beyond it, with their overlaps, best first."""
        matched, starts = side.starts.forward_chains(tail)
        rows = np.flatnonzero((matched >= self._min_overlap) & (starts > 0) & ~side.is_used)
        matched, overlaps = matched[rows], len(tail) - starts[rows]
        gains = side.rows.lengths[rows] - overlaps
        # A longer overlap has more room for a chance match.
        enough = np.minimum(overlaps, self._min_overlap + self._by_chance(overlaps))
        kept = (matched >= enough) & (gains > 0)
        rows, overlaps, gains = rows[kept], overlaps[kept], gains[kept]
        # A short overlap may be with a repeat. Of the others, the one that gains most is best.
        is_safe = overlaps >= max(2 * self._min_overlap, overlaps.max(initial=0) / 2)
        best = np.lexsort((-np.where(is_safe, gains, overlaps), ~is_safe))[:TINY_SAMPLE]
        return list(zip(rows[best].tolist(), overlaps[best].tolist(), strict=True))

    def _overlap_end(self, tail: U8, codes: U8, overlap: int) -> int:
        """The position in the row at which the tail ends, or its length if they do not overlap."""
        triplets = encode_kmers(codes[: min(overlap, 3 * self._min_overlap)], 3, self._letters)
        if len(set(triplets.tolist())) < min(4, len(triplets)):  # poly-A, or a histidine tag
            return len(codes)
        if np.array_equal(tail[-overlap:], codes[:overlap]):
            return overlap
        span = overlap + overlap // 8 + 4
        a, b = np.ascontiguousarray(tail[-span:]), np.ascontiguousarray(codes[:span])
        found = align_pair(a, b, self._scoring, "local", self._job)
        before, after = found.b_start, len(a) - found.a_span.stop
        is_overlap = (
            max(before, after) <= self._settings.max_poor_end + self._min_overlap
            and before + after <= len(found.path)
            and found.score >= max(3 * self._min_overlap, overlap / 4)
        )
        return int(found.b_span.stop + after) if is_overlap else len(codes)

    def _by_chance(self, cells: I64) -> I64:
        """The length of the exact match that chance gives about once in this many cells."""
        return np.asarray(np.log(cells) // math.log(self._letters), np.int64)

    def _index_of_starts(self, rows: Encoded) -> ReadIndex:
        """An index of each row's start: enough to pass a poor end, if there is room."""
        each = min(_MAX_INDEXED // len(rows), self._settings.max_poor_end + 50) + self._min_overlap
        lengths = np.minimum(rows.lengths, each)
        codes = rows.codes[ranges(rows.offsets[:-1], lengths)]
        return self.index_of(Encoded(codes, offsets_of(lengths)))
