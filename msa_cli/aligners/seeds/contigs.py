"""Where no row is full-length, the stage that lays overlapping rows out as one that is."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import PairAlignment, align_pair
from msa_cli.kernels.threads import checkpoint, parallel_map
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools, evenly_spaced, offsets_of, stable_order
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded
from msa_cli.scores.significance import MAX_TEST_CELLS, statistics_for

_LEAST_FIRST_STEP = 0.04
_LEAST_EXPLAINED = 0.85
_FALSE_OVERLAP = 1e-4
"""The chance that some row extends a contig by luck, at each step."""
_MOST_INDEXED, _GLANCE = 200_000, 300
_LONGEST_OVERLAP, _LONGEST_COMPARED = 20_000, 2000
_RARER, _WORDS_A_ROW = 300, 48
_TRIED_SEEDS, _TRIED_ROWS, _SAMPLE = 3, 8, 64


class _Kind(NamedTuple):
    variety: float
    """The number of letters, were they equally common."""
    shortest_word: int
    least_shared: float
    """Of a row's words, for a contig to explain it."""
    poor_end: int
    """The noise or vector that a read may begin and end with."""
    scoring: ScoringRequest


_BASES = _Kind(4, 10, 0.01, 100, ScoringRequest(match=2, mismatch=-3, gap_open=4, gap_extend=2))
_AMINO_ACIDS = _Kind(15, 5, 0.2, 0, ScoringRequest(match=2, mismatch=-2, gap_open=6, gap_extend=2))


def tiled_contig(sequences: Encoded, alphabet: Alphabet, min_growth: float, job: Job) -> U8 | None:
    """Greedy contigs, end to end; None unless they explain most rows and outgrow them all."""
    builder, longest = _Builder(sequences, alphabet, job), int(sequences.lengths.max())
    contigs: list[U8] = []
    seen: set[int] = set()
    barren = 0
    for rank, seed in enumerate(stable_order(-sequences.lengths).tolist()):
        if not contigs and (barren == _TRIED_SEEDS or rank == _SAMPLE):
            return None
        if not (seen and builder.is_explained(seed, seen)):
            contig = builder.grown(seed)
            if len(contig) > min_growth * sequences.lengths[seed]:
                if _is_homologous(contig, contigs, alphabet):
                    return None
                contigs.append(contig)
            elif not contigs and longest > _LONGEST_OVERLAP:
                return None
            else:
                barren += 1
            seen |= builder.words_in(contig)
    if sum(map(len, contigs)) <= min_growth * longest:
        return None
    seen = builder.words_in(np.concatenate(contigs))
    sample = evenly_spaced(len(sequences), _SAMPLE).tolist()
    explained = np.mean([builder.is_explained(row, seen) for row in sample])
    return np.concatenate(contigs) if explained >= _LEAST_EXPLAINED else None


def _is_homologous(contig: U8, others: list[U8], alphabet: Alphabet) -> bool:
    """If so, the rows are pieces of relatives, not of one sequence."""
    if not others or len(contig) * sum(map(len, others)) > MAX_TEST_CELLS:
        return False
    statistics, joined = statistics_for(alphabet), np.concatenate(others)
    found = align_pair(np.ascontiguousarray(contig), joined, statistics.scoring, "local")
    is_long = 4 * len(found.path) > min(len(contig), len(joined))
    return is_long and bool(found.score > statistics.min_score(len(contig) * len(joined)))


def _fits_exactly(tail: U8, codes: U8, overlap: int) -> bool:
    return np.array_equal(tail[-overlap:], codes[:overlap])


class _Starts(NamedTuple):
    """The words near the start of every row, sorted."""

    sequences: Encoded
    words: I64
    rows: I64
    places: I64


class _Builder:
    def __init__(self, sequences: Encoded, alphabet: Alphabet, job: Job) -> None:
        self._sequences, self._standard, self._job = sequences, alphabet.standard, job
        self._kind = kind = _BASES if alphabet.is_nucleotide else _AMINO_ACIDS
        self._scoring = kind.scoring.resolve(alphabet)
        needed = math.log(len(sequences) / _FALSE_OVERLAP, kind.variety)
        self._size = max(kind.shortest_word, math.ceil(needed))
        # Words that are sought anywhere in a contig must be longer than those at an end.
        rare = math.log(_RARER * len(sequences.codes), kind.variety)
        self._long_size = max(self._size, math.ceil(rare))
        # A contig grows leftward as its mirror image grows rightward.
        mirror = Encoded(sequences.codes[::-1], offsets_of(sequences.lengths[::-1]))
        self._starts, self._mirrored = parallel_map(self._index, [sequences, mirror], job.threads)
        self._used = np.zeros(len(sequences), bool)

    def words_in(self, codes: U8) -> set[int]:
        return set(self._words(codes, self._long_size).tolist()) - {-1}

    def is_explained(self, row: int, known: set[int]) -> bool:
        words = self.words_in(self._sequences[row][:_LONGEST_COMPARED])
        by_luck = min(2, len(words) // 2)
        return len(words & known) > max(by_luck, self._kind.least_shared * len(words))

    def grown(self, seed: int) -> U8:
        self._used[seed], codes = True, self._sequences[seed]
        sides = (codes, self._starts, self._used), (codes[::-1], self._mirrored, self._used[::-1])
        # Whole relatives reach only a little beyond each other, and are costly to check.
        if not any(
            starts.sequences.lengths[row] - overlap >= _LEAST_FIRST_STEP * len(codes)
            for side, starts, used in sides
            for row, overlap in self._candidates(side[-_LONGEST_OVERLAP:], starts, used)
        ):
            return codes
        right = self._extended(*sides[0])
        return self._extended(right[::-1], *sides[1][1:])[::-1]

    def _extended(self, contig: U8, starts: _Starts, used: Bools) -> U8:
        reach = min(_LONGEST_OVERLAP, int(self._sequences.lengths.max()))
        parts, tail = [contig], contig[-reach:]
        far_end, length = self.words_in(contig[:reach]), len(contig)
        while True:
            checkpoint()
            for row, overlap in self._candidates(tail, starts, used):
                codes = starts.sequences[row]
                # Round a circle, or through a terminal repeat, a row comes back to the far end.
                new = codes if length - overlap > reach else codes[overlap:]
                again = len(self.words_in(new[:reach]) & far_end)
                if again > max(self._size, self._kind.least_shared * len(new[:reach])):
                    continue
                if len(more := codes[self._overlap_end(tail, codes, overlap) :]):
                    used[row] = True
                    break
            else:
                return np.concatenate(parts)
            parts.append(more)
            length += len(more)
            tail = np.concatenate([tail, more])[-reach:]

    def _candidates(self, tail: U8, starts: _Starts, used: Bools) -> Iterator[tuple[int, int]]:
        """Rows that start in the tail and may go beyond it, with their overlaps; the best first."""
        words = self._words(tail, self._size)
        firsts = np.searchsorted(starts.words, words)
        counts = np.minimum(np.searchsorted(starts.words, words, "right") - firsts, _SAMPLE)
        hits = np.arange(counts.sum()) + (firsts - offsets_of(counts)[:-1]).repeat(counts)
        rows = starts.rows[hits]
        overlaps = len(tail) - np.arange(len(words)).repeat(counts) + starts.places[hits]
        beyond = starts.sequences.lengths[rows] - overlaps
        open_ = (beyond > 0) & (overlaps < len(tail)) & ~used[rows]
        pairs, votes = np.unique(rows[open_] << 32 | overlaps[open_], return_counts=True)
        rows, overlaps = pairs >> 32, pairs & 0xFFFFFFFF
        # A few words may be luck, and a short overlap a repeat. Else the farthest reach is best.
        likely = votes >= np.minimum(max(3, votes.max(initial=0) / 4), overlaps - self._size + 1)
        safe = likely & (overlaps >= max(2 * self._size, overlaps[likely].max(initial=0) / 2))
        reaches = np.where(safe, starts.sequences.lengths[rows] - overlaps, overlaps)
        best = np.lexsort((-reaches, ~safe, ~likely))[:_TRIED_ROWS]
        inexact = []
        for row, overlap in zip(rows[best].tolist(), overlaps[best].tolist(), strict=True):
            if _fits_exactly(tail, starts.sequences[row], overlap):
                yield row, overlap
            else:
                inexact.append((row, overlap))
        for row, overlap in inexact:
            # A word shared by luck is soon seen to be no more.
            a, b = tail[-overlap:][:_GLANCE], starts.sequences[row][:_GLANCE]
            if self._local(a, b).score >= 3 * self._size:
                yield row, overlap

    def _local(self, a: U8, b: U8) -> PairAlignment:
        return align_pair(a, b, self._scoring, "local", Job(memory=self._job.memory))

    def _overlap_end(self, tail: U8, codes: U8, overlap: int) -> int:
        """Where in the row the tail ends; the row's own end if they do not overlap after all."""
        start = codes[: min(overlap, 3 * self._size)].astype(np.int64)
        triplets = start[:-2] << 16 | start[1:-1] << 8 | start[2:]
        if len(set(triplets.tolist())) < min(4, len(triplets)):  # poly-A, or a histidine tag
            return len(codes)
        if _fits_exactly(tail, codes, overlap):
            return overlap
        span = overlap + overlap // 8 + 4
        a, b = np.ascontiguousarray(tail[-span:]), np.ascontiguousarray(codes[:span])
        found = self._local(a, b)
        before, after = found.b_start, len(a) - found.a_span.stop
        within = max(before, after) <= self._kind.poor_end + self._size
        if (
            not within
            or before + after > len(found.path)
            or found.score < max(3 * self._size, overlap / 4)
        ):
            return len(codes)
        return int(found.b_span.stop + after)

    def _index(self, sequences: Encoded) -> _Starts:
        each = int(np.clip(_MOST_INDEXED // len(sequences), 3, self._kind.poor_end + _WORDS_A_ROW))
        rows, places = np.nonzero(np.arange(each) + self._size <= sequences.lengths[:, None])
        words = self._words(sequences.codes, self._size, sequences.offsets[rows] + places)
        order = stable_order(words)[np.count_nonzero(words < 0) :]
        return _Starts(sequences, words[order], rows[order], places[order])

    def _words(self, codes: U8, size: int, starts: I64 | None = None) -> I64:
        """A number for the word at each of these places, or at all; -1 if a letter is ambiguous."""
        count = max(0, len(codes) - size + 1) if starts is None else len(starts)
        words, worst = np.zeros(count, np.int64), np.zeros(count, np.uint8)
        for at in range(size):
            letters = codes[at : at + count] if starts is None else codes[starts + at]
            words *= self._standard
            words += letters
            np.maximum(worst, letters, out=worst)
        words[worst >= self._standard] = -1
        return words
