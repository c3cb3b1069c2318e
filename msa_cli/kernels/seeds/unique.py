"""Seeds from the k-mers that are unique in a target, and the mismatches between them."""

from bisect import bisect_left

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.seeds.kmers import hash_kmers
from msa_cli.model import I64, U8, Bools, offsets_of

SEED_LENGTH = 16
_MAX_DOUBTFUL = 2
"""A run of more seeds than this on one diagonal is not there by chance."""


def buckets_of(hashes: I64) -> I64:
    """For each value of the leading bits, where it starts among the sorted hashes."""
    bits = max(1, len(hashes).bit_length())
    return offsets_of(np.bincount((hashes >> (64 - bits)) + (1 << (bits - 1)), minlength=1 << bits))


@twinned
def chain_unique_seeds(*, codes: U8, kmers: I64, positions: I64, buckets: I64) -> tuple[I64, I64]:
    """The middles, in the query `codes` and in the target, of a chain of seeds.

    `kmers` has the sorted hashes of the target's unique k-mers, and `positions` their positions.
    `buckets` only speeds the compiled twin.
    """
    own = hash_kmers(codes if len(kmers) else codes[:0], SEED_LENGTH, SEED_LENGTH)
    found = np.searchsorted(kmers, own).clip(max=len(kmers) - 1)
    hits = np.flatnonzero(kmers[found] == own)
    query, target = hits * SEED_LENGTH + SEED_LENGTH // 2, positions[found[hits]] + SEED_LENGTH // 2
    chain = _longest_rise(target)
    chain = chain[_without_detours(target[chain] - query[chain])]
    return query[chain], target[chain]


@twinned
def mismatch_costs(*, codes: U8, reference: U8, in_query: I64, in_target: I64, costs: I64) -> I64:
    """The sum of `costs[own, facing]` over the mismatches before each seed, and after the last.

    The seeds lie at `in_query` in `codes` and at `in_target` in `reference`. Letters are compared
    along the diagonal of the seed before them, or else of the first.
    """
    sizes = np.diff(in_query, prepend=0, append=len(codes))
    diagonals = in_target - in_query if len(in_query) else np.zeros(1, np.int64)
    sites = np.repeat(diagonals[np.maximum(np.arange(len(sizes)) - 1, 0)], sizes)
    sites += np.arange(len(codes))
    inside = np.flatnonzero((sites >= 0) & (sites < len(reference)))
    wrong = inside[codes[inside] != reference[sites[inside]]]
    each = costs[codes[wrong], reference[sites[wrong]]]
    return np.bincount(in_query.searchsorted(wrong, "right"), each, len(sizes)).astype(np.int64)


def _longest_rise(values: I64) -> I64:
    """The indexes of a longest strictly rising subsequence."""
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
    """Which seeds to keep: all but short runs that take long gaps to reach and to leave."""
    starts = np.flatnonzero(np.diff(diagonals, prepend=diagonals[:1] - 1))
    if len(starts) < 2:
        return np.ones(len(diagonals), bool)
    sizes, own = np.diff(starts, append=len(diagonals)), diagonals[starts]
    before, after = np.append(own[1], own[:-1]), np.append(own[1:], own[-2])
    detours = abs(own - before) + abs(own - after) - abs(after - before)
    return np.repeat((sizes > _MAX_DOUBTFUL) | (detours <= SEED_LENGTH * sizes), sizes)
