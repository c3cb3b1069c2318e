"""Which nucleotide sequences are written as the other strand.

Sequences that share long words are put on one strand first, however long the chain of overlaps
between them. Those groups then vote with short words, which distant relatives share too.
"""

import math

import numpy as np

from msa_cli.aligners.pairwise import cross_scores
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.alphabet import DNA
from msa_cli.model.arrays import I64, U8, Bools, distinct, evenly_spaced
from msa_cli.model.job import Advance, Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded

_SURE = 2.5
"""Standard deviations. With less evidence than this a group stays as it is."""
_LONG_WORD, _FEWEST_SHARED, _MOST_WORDS = 16, 2, 2_000_000
_SPEAKERS = 8
"""The members whose words stand for a group."""
MAX_PRIMER_LENGTH = 64
_PRIMER_LEAD = 15
"""Three bases' worth of local score."""
_COMPLEMENTS = DNA.encode(b"TGCAYRSWMKVHDBN")
_MIXER = np.int64(0x2545F4914F6CDD1D)


def other_strand(codes: U8) -> U8:
    return np.asarray(_COMPLEMENTS[codes[::-1]])


def find_reversed(sequences: Encoded, fixed: int, job: Job) -> Bools:
    """Those that fit the rest better when turned round. The first `fixed` never are."""
    with job.monitor.stage("Directions", 2 * len(sequences)) as advance:
        groups, turned = _linked(sequences, fixed, advance)
        turned ^= _outvoted(sequences, groups, turned)[groups]
        advance(len(sequences))
    alone = np.bincount(groups)[groups] == 1
    primers = np.flatnonzero(alone & (sequences.lengths <= MAX_PRIMER_LENGTH))
    primers, longest = primers[primers >= fixed], int(sequences.lengths.argmax())
    if len(primers) and sequences.lengths[longest] > 2 * MAX_PRIMER_LENGTH:
        # Mismatches and degenerate bases leave a primer too few words.
        template = _as_turned(sequences, longest, turned)
        strands, scoring = (
            Encoded.of([template, other_strand(template)]),
            ScoringRequest().resolve(DNA),
        )
        forward, backward = cross_scores(strands, sequences.take(primers), scoring, "local", Job())
        turned[primers] = backward > forward + _PRIMER_LEAD * scoring.scale
    return turned


def _linked(sequences: Encoded, fixed: int, advance: Advance) -> tuple[I64, Bools]:
    """Each row's group, as its first member, and whether it runs against that one."""
    count, share = len(sequences), min(1, _MOST_WORDS / len(sequences.codes))
    words, strands = [], []
    for codes in sequences:
        checkpoint()
        forward, backward = _words(codes, _LONG_WORD)
        either = np.minimum(forward, backward)
        kept = (either * _MIXER <= (2 * share - 1) * 2.0**63) & (forward != backward)
        words.append(either[kept])
        strands.append((forward > backward)[kept])
        advance(1)
    rows = np.repeat(np.arange(count), list(map(len, words)))
    order = np.argsort(np.concatenate(words), kind="stable")
    rows, strand = rows[order], np.concatenate(strands)[order]
    shared = np.flatnonzero((np.diff(np.concatenate(words)[order]) == 0) & (np.diff(rows) != 0))
    pairs, which = np.unique(rows[shared] * count + rows[shared + 1], return_inverse=True)
    leads = np.bincount(which, 2.0 * (strand[shared] == strand[shared + 1]) - 1, len(pairs))

    # The surest links first, so that an inverted repeat is outweighed.
    groups, turned = [0] * fixed + list(range(fixed, count)), [False] * count

    def settled(row: int) -> int:
        path = []
        while groups[row] != row:
            path.append(row)
            row = groups[row]
        for member in reversed(path[:-1]):
            turned[member] ^= turned[groups[member]]
            groups[member] = row
        return row

    sure = np.argsort(-np.abs(leads), kind="stable")[
        : np.count_nonzero(abs(leads) >= _FEWEST_SHARED)
    ]
    for pair, lead in zip(pairs[sure].tolist(), leads[sure].tolist(), strict=True):
        a, b = divmod(pair, count)
        first, second = sorted((settled(a), settled(b)))
        if first != second:
            groups[second], turned[second] = first, turned[a] ^ turned[b] ^ (lead < 0)
    return np.array([settled(row) for row in range(count)]), np.array(turned)


def _outvoted(sequences: Encoded, groups: I64, turned: Bools) -> Bools:
    """By first member, the groups that share more words with the rest when turned round."""
    size = min(12, max(6, round(math.log(sequences.lengths.mean(), 4)) + 3))
    signs, order = np.zeros(len(sequences), np.int32), np.argsort(groups, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)
    if len(members) == 1:
        return signs < 0
    # For each word, how many groups have it, less how many have its reverse complement.
    votes = np.zeros(4**size, np.int32)
    # Only sure groups vote, and the second round has the votes of the later ones too.
    for rows in members * 2:
        checkpoint()
        speakers = rows[evenly_spaced(len(rows), _SPEAKERS)].tolist()
        both = np.hstack([_words(_as_turned(sequences, row, turned), size) for row in speakers])
        (forward, backward), group = map(distinct, both), rows[0]
        one_way = backward.searchsorted(forward) == backward.searchsorted(forward, "right")
        others = votes[forward] - signs[group] * one_way
        lead = others.sum() / max(1, math.sqrt(np.square(others, dtype=np.float64).sum()))
        sign = int(np.sign(lead)) * (abs(lead) > _SURE) if group else 1
        votes[forward] += sign - signs[group]
        votes[backward] -= sign - signs[group]
        signs[group] = sign
    return signs < 0


def _as_turned(sequences: Encoded, row: int, turned: Bools) -> U8:
    return other_strand(sequences[row]) if turned[row] else sequences[row]


def _words(codes: U8, size: int) -> I64:
    """Each unambiguous word, over its reverse complement."""
    count = max(0, len(codes) - size + 1)
    words, worst = np.zeros((2, count), np.int64), np.zeros(count, np.uint8)
    strands = np.stack([codes, 3 - codes[::-1]]) & 3
    for place in range(size):
        words <<= 2
        words |= strands[:, place : place + count]
        np.maximum(worst, codes[place : place + count], out=worst)
    return np.stack([words[0], words[1, ::-1]])[:, worst < 4]
