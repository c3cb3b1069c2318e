"""The part of the table that a sequence's alignment to a graph may use."""

import numpy as np

from msa_cli.aligners.seeds.chains import Chain
from msa_cli.kernels.reads.graph import BLOCK
from msa_cli.model.arrays import I32, I64

_LEAST_MARGIN = 8


def band_along(chain: Chain, places: I64, length: int, slip: int) -> tuple[int, I32]:
    """Given each node's place in the backbone, the first node near the chain, and the blocks of
    each such node. Between two chain the band has both their diagonals, and room to drift."""
    target, query = chain
    gaps = np.maximum(target[1:] - target[:-1], query[1:] - query[:-1])
    margins = _LEAST_MARGIN + slip + np.sqrt(gaps).astype(np.int64)
    bounds = places.searchsorted(
        np.concatenate([[target[0] - margins[0]], target[1:-1], [target[-1] + margins[-1]]])
    )
    diagonals = query - target
    limits = np.stack(
        [np.minimum(diagonals[:-1], diagonals[1:]), np.maximum(diagonals[:-1], diagonals[1:])]
    )
    sides = np.stack([-margins, margins + 1])
    ranges = np.concatenate([limits + sides, query[:-1] + sides, query[1:] + sides])
    ranges = ranges.astype(np.int32).repeat(np.diff(bounds), axis=1)
    cells = ranges[:2] + places[bounds[0] : bounds[-1]].astype(np.int32)
    cells = np.minimum(np.maximum(cells, ranges[2:4]), ranges[4:])
    blocks = np.minimum(np.maximum(cells, 0), length) // BLOCK
    return int(bounds[0]), np.stack([blocks[0], blocks[1] + 1], axis=1)
