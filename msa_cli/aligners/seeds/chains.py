"""Chains: matches between two sequences that rise in both."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I64


class MatchChain(NamedTuple):
    """Points that an alignment passes through or near, as rising positions in two sequences."""

    target: I64
    query: I64

    def to_corners(self, target_length: int, query_length: int) -> "MatchChain":
        """The chain with a point added at the starts of both sequences, and one at their ends."""
        return self._between((0, 0), (target_length, query_length))

    def to_edges(self, target_length: int, query_length: int) -> "MatchChain":
        """The chain continued along its first and last diagonals until either sequence ends."""
        target, query = self
        back = min(target[0], query[0])
        on = min(target_length - target[-1], query_length - query[-1])
        return self._between((target[0] - back, query[0] - back), (target[-1] + on, query[-1] + on))

    def _between(self, first: tuple[int, int], last: tuple[int, int]) -> "MatchChain":
        sides = zip(first, self, last, strict=True)
        return MatchChain(*(np.concatenate([[a], inner, [b]]) for a, inner, b in sides))


def heaviest_chain(target: I64, query: I64, weights: I64) -> tuple[int, MatchChain]:
    """The greatest total weight of points that rise in both sequences, and those points.

    The weights of a repeated point add up. Each target position takes time in proportion to the
    largest query position, so sparse points are best given as ranks.
    """
    width = int(query.max(initial=0)) + 1
    points, inverse = np.unique(target * width + query, return_inverse=True)
    target, query = np.divmod(points, width)
    # A weight and its point's number, from 1, are one integer, so a maximum carries both.
    base = len(points) + 1
    own = np.bincount(inverse, weights).astype(np.int64) * base + np.arange(1, base)
    best_before, previous = np.zeros(width + 1, np.int64), np.zeros(base, np.int64)
    for start, stop in pairwise(np.flatnonzero(np.diff(target, prepend=-1, append=-1)).tolist()):
        checkpoint()
        before = best_before[query[start:stop]]
        previous[start + 1 : stop + 1] = earlier = before % base
        np.maximum.at(best_before, query[start:stop] + 1, before - earlier + own[start:stop])
        np.maximum.accumulate(best_before, out=best_before)
    (weight, point), chosen = divmod(int(best_before[-1]), base), []
    while point:
        chosen.append(point - 1)
        point = previous[point]
    return weight, MatchChain(target[chosen[::-1]], query[chosen[::-1]])
