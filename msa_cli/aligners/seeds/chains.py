"""Chains of seeds."""

from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import I64


class Chain(NamedTuple):
    """Points that the alignment passes near: places in a backbone and in a sequence, rising."""

    target: I64
    query: I64

    def to_corners(self, size: int, length: int) -> "Chain":
        return self._between((0, 0), (size, length))

    def to_edges(self, size: int, length: int) -> "Chain":
        """Carried on along the diagonal, until the backbone or the sequence ends."""
        target, query = self
        back, on = min(target[0], query[0]), min(size - target[-1], length - query[-1])
        return self._between((target[0] - back, query[0] - back), (target[-1] + on, query[-1] + on))

    def _between(self, first: tuple[int, int], last: tuple[int, int]) -> "Chain":
        sides = zip(first, self, last, strict=True)
        return Chain(*(np.concatenate([[a], inner, [b]]) for a, inner, b in sides))
