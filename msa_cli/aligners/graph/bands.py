"""The part of the table that a sequence's alignment to a graph may use."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.reads.graph import BLOCK
from msa_cli.model.arrays import I32, I64

_LEAST_MARGIN = 8


class Anchors(NamedTuple):
    """Points that the alignment passes near: places in a backbone and in a sequence, rising."""

    here: I64
    there: I64

    def to_corners(self, size: int, length: int) -> "Anchors":
        return self._between((0, 0), (size, length))

    def to_edges(self, size: int, length: int) -> "Anchors":
        """Carried on along the diagonal, until the backbone or the sequence ends."""
        here, there = self
        back, on = min(here[0], there[0]), min(size - here[-1], length - there[-1])
        return self._between((here[0] - back, there[0] - back), (here[-1] + on, there[-1] + on))

    def _between(self, first: tuple[int, int], last: tuple[int, int]) -> "Anchors":
        sides = zip(first, self, last, strict=True)
        return Anchors(*(np.concatenate([[a], inner, [b]]) for a, inner, b in sides))


def band_along(anchors: Anchors, places: I64, length: int, slip: int) -> tuple[int, I32]:
    """Given each node's place in the backbone, the first node near the anchors, and the blocks of
    each such node. Between two anchors the band has both their diagonals, and room to drift."""
    here, there = anchors
    gaps = np.maximum(here[1:] - here[:-1], there[1:] - there[:-1])
    margins = _LEAST_MARGIN + slip + np.sqrt(gaps).astype(np.int64)
    bounds = places.searchsorted(
        np.concatenate([[here[0] - margins[0]], here[1:-1], [here[-1] + margins[-1]]])
    )
    diagonals = there - here
    limits = np.stack(
        [np.minimum(diagonals[:-1], diagonals[1:]), np.maximum(diagonals[:-1], diagonals[1:])]
    )
    sides = np.stack([-margins, margins + 1])
    ranges = np.concatenate([limits + sides, there[:-1] + sides, there[1:] + sides])
    ranges = ranges.astype(np.int32).repeat(np.diff(bounds), axis=1)
    cells = ranges[:2] + places[bounds[0] : bounds[-1]].astype(np.int32)
    cells = np.minimum(np.maximum(cells, ranges[2:4]), ranges[4:])
    blocks = np.minimum(np.maximum(cells, 0), length) // BLOCK
    return int(bounds[0]), np.stack([blocks[0], blocks[1] + 1], axis=1)
