"""The part of the table that a sequence's alignment to a graph may use."""

import numpy as np

from msa_cli.aligners.seeds.chains import MatchChain
from msa_cli.kernels.reads.graph import BLOCK
from msa_cli.model import I32, I64

_MIN_MARGIN = 8


def band_along(chain: MatchChain, positions: I64, length: int, slip: int) -> tuple[int, I32]:
    """The first node near the chain, and the range of blocks that each node from there on has.

    `positions` has each node's position in the backbone. Between two points of the chain, the band
    holds both their diagonals and some room to drift.
    """
    target, query = chain
    gaps = np.maximum(target[1:] - target[:-1], query[1:] - query[:-1])
    margins = _MIN_MARGIN + slip + np.sqrt(gaps).astype(np.int64)
    bounds = positions.searchsorted(
        np.concatenate([[target[0] - margins[0]], target[1:-1], [target[-1] + margins[-1]]])
    )
    diagonals = query - target
    limits = np.stack(
        [np.minimum(diagonals[:-1], diagonals[1:]), np.maximum(diagonals[:-1], diagonals[1:])]
    )
    sides = np.stack([-margins, margins + 1])
    ranges = np.concatenate([limits + sides, query[:-1] + sides, query[1:] + sides])
    ranges = ranges.astype(np.int32).repeat(np.diff(bounds), axis=1)
    cells = ranges[:2] + positions[bounds[0] : bounds[-1]].astype(np.int32)
    cells = np.minimum(np.maximum(cells, ranges[2:4]), ranges[4:])
    blocks = np.minimum(np.maximum(cells, 0), length) // BLOCK
    return int(bounds[0]), np.stack([blocks[0], blocks[1] + 1], axis=1)
