"""Finds the nucleotide sequences that are written as the other strand.

Rows that share long k-mers are first put on one strand, however long the chain of overlaps between
them. Those groups then vote with short k-mers, which distant relatives share too.
"""

import math
from collections.abc import Callable

import numpy as np

from msa_cli.aligners.pairwise import cross_scores
from msa_cli.kernels.seeds.kmers import MIXER, encode_kmers, hash_kmers
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import DNA, I64, U8, Advance, Bools, Encoded, Job, ScoringRequest
from msa_cli.model.arrays import SMALL_SAMPLE, TINY_SAMPLE, distinct, evenly_spaced

MAX_PRIMER_LENGTH = 64
_MIN_PRIMER_LEAD = 15
"""A primer is reversed if that raises its local score by more than this, three bases' worth."""
_LINKING_K = 16
_MIN_LINKING_KMERS = 2
"""Two rows are linked if they share this many more k-mers on one strand than on the other."""
_MAX_LINKING_KMERS = 2_000_000
"""A larger input is sampled down to about this many k-mers."""
_MIN_Z_SCORE = 2.5
"""A group is reversed only if the vote for that leads by this many standard deviations."""
_CHECKED_LENGTH = 2000
"""The quick check reads only this many bases, from the middle of a row."""
_COMPLEMENTS = DNA.encode(b"TGCAYRSWMKVHDBN")


def other_strand(codes: U8) -> U8:
    return np.asarray(_COMPLEMENTS[codes[::-1]])


def find_reversed(sequences: Encoded, fixed: int, job: Job) -> Bools:
    """Which rows fit the rest better reverse-complemented. The first `fixed` rows never do."""
    with job.monitor.stage("Directions", 2 * len(sequences)) as advance:
        groups, turned = _linked(sequences, fixed, advance)
        turned ^= _outvoted(sequences, groups, turned)[groups]
        advance(len(sequences))
    alone = np.bincount(groups)[groups] == 1
    primers = np.flatnonzero(alone & (sequences.lengths <= MAX_PRIMER_LENGTH))
    primers, longest = primers[primers >= fixed], int(sequences.lengths.argmax())
    if len(primers) and sequences.lengths[longest] > 2 * MAX_PRIMER_LENGTH:
        # Mismatches and degenerate bases leave a primer too few k-mers, so it is aligned instead.
        template = _oriented(sequences, longest, turned)
        strands, scoring = (
            Encoded.of([template, other_strand(template)]),
            ScoringRequest().resolve(DNA),
        )
        forward, backward = cross_scores(strands, sequences.take(primers), scoring, "local", Job())
        turned[primers] = backward > forward + _MIN_PRIMER_LEAD * scoring.scale
    return turned


def rows_on_other_strand(
    sequences: Encoded, first: int, fits_reversed: Callable[[int, list[int]], bool]
) -> list[int]:
    """A quick check for reversed rows from `first` on, for use when nobody asked to turn them.

    All rows are searched only if a sample has a reversed one, and `fits_reversed(row, partners)`
    confirms it.
    """
    count = len(sequences)
    sample = sorted({*evenly_spaced(count, SMALL_SAMPLE).tolist(), count - 1})
    turned = _on_rarer_strand(sequences, sample, first)
    kept = [row for row in sample if row not in turned]
    if not any(fits_reversed(row, [_closest_reversed(sequences, row, kept)]) for row in turned[:3]):
        return []
    return turned if len(sample) == count else _on_rarer_strand(sequences, [*range(count)], first)


def _on_rarer_strand(sequences: Encoded, rows: list[int], first: int) -> list[int]:
    """Those of `rows` that run against the rows before `first` or, if it is 0, against most."""
    middles = Encoded.of(_middle(sequences[row]) for row in rows)
    turned = find_reversed(middles, max(1, int(np.searchsorted(rows, first))), Job())
    if not first and 2 * turned.sum() > len(rows):
        turned = ~turned
    return [row for row, turn in zip(rows, turned, strict=True) if turn]


def _closest_reversed(sequences: Encoded, row: int, others: list[int]) -> int:
    """The one of `others` that shares most 8-mers with the row's reverse complement."""

    def kmers(codes: U8) -> set[int]:
        return set(hash_kmers(_middle(codes), 8).tolist())

    own = kmers(other_strand(sequences[row]))
    return max(others, key=lambda other: len(own & kmers(sequences[other])))


def _middle(codes: U8) -> U8:
    """The middle of a row, which is the same stretch on either strand."""
    margin = max(0, (len(codes) - _CHECKED_LENGTH) // 2)
    return codes[margin : len(codes) - margin]


def _linked(sequences: Encoded, fixed: int, advance: Advance) -> tuple[I64, Bools]:
    """Each row's group, named by its first member, and whether the row runs against that one."""
    count, share = len(sequences), min(1, _MAX_LINKING_KMERS / len(sequences.codes))
    kmers, strands = [], []
    for codes in sequences:
        checkpoint()
        forward, backward = _kmers_on_both_strands(codes, _LINKING_K)
        canonical = np.minimum(forward, backward)
        kept = (canonical * MIXER <= (2 * share - 1) * 2.0**63) & (forward != backward)
        kmers.append(canonical[kept])
        strands.append((forward > backward)[kept])
        advance(1)
    rows = np.repeat(np.arange(count), list(map(len, kmers)))
    order = np.argsort(np.concatenate(kmers), kind="stable")
    rows, strand = rows[order], np.concatenate(strands)[order]
    shared = np.flatnonzero((np.diff(np.concatenate(kmers)[order]) == 0) & (np.diff(rows) != 0))
    pairs, which = np.unique(rows[shared] * count + rows[shared + 1], return_inverse=True)
    leads = np.bincount(which, 2.0 * (strand[shared] == strand[shared + 1]) - 1, len(pairs))

    groups, turned = [0] * fixed + list(range(fixed, count)), [False] * count

    def root(row: int) -> int:
        path = []
        while groups[row] != row:
            path.append(row)
            row = groups[row]
        for member in reversed(path[:-1]):
            turned[member] ^= turned[groups[member]]
            groups[member] = row
        return row

    # The strongest links are made first, so that an inverted repeat is outweighed.
    links = np.argsort(-np.abs(leads), kind="stable")
    links = links[: np.count_nonzero(abs(leads) >= _MIN_LINKING_KMERS)]
    for pair, lead in zip(pairs[links].tolist(), leads[links].tolist(), strict=True):
        a, b = divmod(pair, count)
        first, second = sorted((root(a), root(b)))
        if first != second:
            groups[second], turned[second] = first, turned[a] ^ turned[b] ^ (lead < 0)
    return np.array([root(row) for row in range(count)]), np.array(turned)


def _outvoted(sequences: Encoded, groups: I64, turned: Bools) -> Bools:
    """For each group's first member, whether reversing the group shares more k-mers with others."""
    k = min(12, max(6, round(math.log(sequences.lengths.mean(), 4)) + 3))
    signs, order = np.zeros(len(sequences), np.int32), np.argsort(groups, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    if len(members) == 1:
        return signs < 0
    # A k-mer's vote is the number of groups that have it, less those with its reverse complement.
    votes = np.zeros(4**k, np.int32)
    # Only decided groups vote. In the second round, early groups see the votes of later ones.
    for rows in members * 2:
        checkpoint()
        voters = rows[evenly_spaced(len(rows), TINY_SAMPLE)].tolist()
        both = [_kmers_on_both_strands(_oriented(sequences, row, turned), k) for row in voters]
        (forward, backward), group = map(distinct, np.hstack(both)), rows[0]
        one_way = backward.searchsorted(forward) == backward.searchsorted(forward, "right")
        others = votes[forward] - signs[group] * one_way
        lead = others.sum() / max(1, math.sqrt(np.square(others, dtype=np.float64).sum()))
        sign = int(np.sign(lead)) * (abs(lead) > _MIN_Z_SCORE) if group else 1
        votes[forward] += sign - signs[group]
        votes[backward] -= sign - signs[group]
        signs[group] = sign
    return signs < 0


def _oriented(sequences: Encoded, row: int, turned: Bools) -> U8:
    return other_strand(sequences[row]) if turned[row] else sequences[row]


def _kmers_on_both_strands(codes: U8, k: int) -> I64:
    """Two rows: each unambiguous k-mer, and its reverse complement."""
    forward, backward = encode_kmers(codes, k, 4), encode_kmers(other_strand(codes), k, 4)
    return np.stack([forward, backward[::-1]]).compress(forward >= 0, axis=1)
