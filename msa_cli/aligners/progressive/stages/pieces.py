"""The stage that tells pieces from full-length rows.

Two rows that do not overlap must never be merged with each other, or they are stacked. So if short
rows lie scattered along a long one, they are left out, and fitted in once the rest are aligned.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import align_pairs, all_pair_scores
from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.aligners.seeds.strand import MAX_PRIMER_LENGTH
from msa_cli.kernels.seeds.unique import SEED_LENGTH
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools, distinct, evenly_spaced, median, stable_order
from msa_cli.model.job import Job, Monitor
from msa_cli.model.sequences import Encoded
from msa_cli.scores.significance import MAX_TEST_CELLS, statistics_for

_SHORT = 0.7
"""Of the longest row. Longer rows overlap each other well."""
_LEAST_CONTAINED, _LEAST_OVERLAP = 0.6, 0.7
_LEAST_APART = 0.2
"""Of the rows of about its length, the share that a piece hardly overlaps."""
_SHORTEST_SAMPLED, _SPREAD_SAMPLED, _CARRIERS = 8, 16, 3
_RELATIVES = 0.6
"""Of the score that a piece has with itself."""
_SHORT_IF_DISTANT = 0.5
"""Of the usual longer row. A distant row that is longer may be whole, and only hard to place."""
_MANY = 0.25
_SURER = 100
"""Than significant, for two pieces to count as relatives."""
_TINY, _LONGEST_PEPTIDE = 0.35, 24


class Pieces(NamedTuple):
    rows: Bools
    likeness: float
    """To the rows that hold them, from 0 to 1."""

    @property
    def would_mislead(self) -> bool:
        """A few distant pieces do the other rows no harm, and may link them."""
        return bool(self.likeness >= _RELATIVES or self.rows.mean() >= _MANY)


def find_tiny_rows(sequences: Encoded, alphabet: Alphabet) -> Pieces | None:
    """Primers and peptides beside much longer rows. Two such are always a little alike by chance,
    and with a mismatch or two none is significantly like anything, so they are taken for pieces."""
    longest = MAX_PRIMER_LENGTH if alphabet.is_nucleotide else _LONGEST_PEPTIDE
    rows = sequences.lengths <= min(longest, _TINY * sequences.lengths.max())
    return Pieces(rows, likeness=0) if rows.any() else None


def find_pieces(sequences: Encoded, alphabet: Alphabet, job: Job) -> Pieces | None:
    """All rows up to some length, if any. The longest row is never one."""
    lengths, job = sequences.lengths, replace(job, monitor=Monitor())
    by_length = stable_order(lengths)
    for carrier in by_length[::-1][:_CARRIERS].tolist():
        short = by_length[: np.count_nonzero(lengths <= _SHORT * lengths[carrier])]
        if len(short) < 2:
            break
        spread = short[::-1][evenly_spaced(len(short), _SPREAD_SAMPLED)]
        sample = sequences.take(distinct(np.append(short[:_SHORTEST_SAMPLED], spread)))
        placed, starts, likeness = _places(sample, sequences[carrier], alphabet, job)
        for limit in _lengths_apart(sample.take(placed), starts, alphabet, job):
            rows = lengths <= min(1.2 * limit, _SHORT * lengths[carrier])
            if likeness >= _RELATIVES or limit <= _SHORT_IF_DISTANT * median(lengths[~rows]):
                return Pieces(rows, likeness)
        if 2 * len(placed) >= len(sample):  # Else the carrier may be the odd one out.
            break
    return None


def _places(
    sample: Encoded, carrier: U8, alphabet: Alphabet, job: Job
) -> tuple[list[int], I64, float]:
    """The rows that lie within the carrier, about where each starts, and the median likeness."""
    statistics, index = statistics_for(alphabet), UniqueKmerIndex(carrier, alphabet)
    starts, rest, likeness = {}, [], np.zeros(len(sample))
    for row, codes in enumerate(sample):
        here, there = index.seeds(codes)
        if len(here) > 1 and here[-1] - here[0] >= _LEAST_CONTAINED * len(codes):
            starts[row] = there[len(here) // 2] - here[len(here) // 2]
            likeness[row] = (len(here) / (len(codes) // SEED_LENGTH)) ** (1 / SEED_LENGTH)
        elif len(codes) * len(carrier) <= MAX_TEST_CELLS:
            rest.append(row)
    pairs, scoring = [(row, 0) for row in rest], statistics.scoring
    found = align_pairs(sample, Encoded.of([carrier]), pairs, scoring, "local", job)
    for row, local in zip(rest, found, strict=True):
        codes, span = sample[row], local.a_span
        likeness[row] = local.score / max(1, scoring.matrix[codes, codes].sum())
        is_exact = np.array_equal(codes, carrier[local.b_span])
        is_sure = local.score >= statistics.min_score(sample.lengths[row] * len(carrier))
        if is_exact or (is_sure and span.stop - span.start >= _LEAST_CONTAINED * len(codes)):
            starts[row] = local.b_start - local.a_start
    return list(starts), np.array(list(starts.values()), np.int64), median(likeness)


def _lengths_apart(rows: Encoded, starts: I64, alphabet: Alphabet, job: Job) -> list[int]:
    """Of the rows that often miss others of about their length; the longest first."""
    lengths, stops = rows.lengths, starts + rows.lengths
    overlaps = np.maximum(np.minimum.outer(stops, stops) - np.maximum.outer(starts, starts), 0)
    shorter = np.minimum.outer(lengths, lengths)
    apart = overlaps < _LEAST_OVERLAP * shorter
    if apart.any() and lengths.max() ** 2 <= MAX_TEST_CELLS:
        # Relatives of each other have only found different copies of a domain.
        statistics = statistics_for(alphabet)
        scoring = statistics.scoring
        explained = statistics.min_score(_SURER * np.outer(lengths, lengths))
        explained += overlaps * scoring.matrix.diagonal()[rows.codes].mean()
        apart &= all_pair_scores(rows, scoring, "local", job) < explained
    # A shorter row that lies within a longer one says nothing about it.
    peers = (2 * lengths >= lengths[:, None]) & ~np.eye(len(rows), dtype=bool)
    scattered = (apart & peers).sum(axis=1) >= np.maximum(1, _LEAST_APART * peers.sum(axis=1))
    return sorted(lengths[scattered].tolist(), reverse=True)
