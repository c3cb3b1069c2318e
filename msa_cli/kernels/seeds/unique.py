"""Words that a sequence shares with a reference, in order, and what differs between them."""

from bisect import bisect_left

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.seeds.kmers import hash_kmers
from msa_cli.model.arrays import I64, U8, Bools, offsets_of

SEED_LENGTH = 16
_MOST_DOUBTFUL = 2
"""More anchors than this in a row on one diagonal are not there by chance."""


def buckets_of(words: I64) -> I64:
    """Where rising words start, by their leading bits."""
    bits = max(1, len(words).bit_length())
    return offsets_of(np.bincount((words >> (64 - bits)) + (1 << (bits - 1)), minlength=1 << bits))


@twinned
def chain_anchors(*, codes: U8, words: I64, places: I64, buckets: I64) -> tuple[I64, I64]:
    """The middles, in the sequence and in the reference, of most of the words that rise in both.

    The reference has the rising `words` at `places`. `buckets` only speeds the twin.
    """
    own = hash_kmers(codes if len(words) else codes[:0], SEED_LENGTH, SEED_LENGTH)
    found = np.searchsorted(words, own).clip(max=len(words) - 1)
    hits = np.flatnonzero(words[found] == own)
    here, there = hits * SEED_LENGTH + SEED_LENGTH // 2, places[found[hits]] + SEED_LENGTH // 2
    chain = _longest_rise(there)
    chain = chain[_without_detours(there[chain] - here[chain])]
    return here[chain], there[chain]


@twinned
def mismatch_costs(*, codes: U8, reference: U8, here: I64, there: I64, costs: I64) -> I64:
    """The sum of `costs[own, facing]` over the letters that differ, before each anchor and after
    the last, if they lie on the diagonal of the anchor before them, or else of the first."""
    sizes = np.diff(here, prepend=0, append=len(codes))
    diagonals = there - here if len(here) else np.zeros(1, np.int64)
    sites = np.repeat(diagonals[np.maximum(np.arange(len(sizes)) - 1, 0)], sizes)
    sites += np.arange(len(codes))
    inside = np.flatnonzero((sites >= 0) & (sites < len(reference)))
    wrong = inside[codes[inside] != reference[sites[inside]]]
    each = costs[codes[wrong], reference[sites[wrong]]]
    return np.bincount(here.searchsorted(wrong, "right"), each, len(sizes)).astype(np.int64)


def _longest_rise(values: I64) -> I64:
    """The places of a longest strictly rising subsequence."""
    if (values[1:] > values[:-1]).all():
        return np.arange(len(values))
    lowest: list[int] = []
    ranks = []
    for value in values.tolist():
        rank = bisect_left(lowest, value)
        lowest[rank : rank + 1] = [value]
        ranks.append(rank)
    chain: list[int] = []
    for place in reversed(range(len(ranks))):
        if ranks[place] == len(lowest) - len(chain) - 1:
            chain.append(place)
    return np.array(chain[::-1])


def _without_detours(diagonals: I64) -> Bools:
    """Which anchors to keep: not those few that take long gaps to reach and to leave."""
    starts = np.flatnonzero(np.diff(diagonals, prepend=diagonals[:1] - 1))
    if len(starts) < 2:
        return np.ones(len(diagonals), bool)
    sizes, own = np.diff(starts, append=len(diagonals)), diagonals[starts]
    before, after = np.append(own[1], own[:-1]), np.append(own[1:], own[-2])
    detours = abs(own - before) + abs(own - after) - abs(after - before)
    return np.repeat((sizes > _MOST_DOUBTFUL) | (detours <= SEED_LENGTH * sizes), sizes)
