"""Agglomerative clustering in quadratic time, by following chains of nearest neighbours."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F64, I64
from msa_cli.model.distances import row_starts


@twinned
def link_clusters(
    *, distances: F64, count: int, nearest: float, farthest: float, by_size: bool
) -> tuple[I64, F64]:
    """Join `count` items into one cluster, overwriting their condensed `distances`.

    The distance to a new cluster mixes those to its two parts: a share `nearest` of the smaller,
    `farthest` of the larger, and the rest of their mean, weighted by size if `by_size`. Returns the
    two nodes and the distance of each join; join k makes node `count + k`.
    """
    joins, heights = np.zeros((count - 1, 2), np.int64), np.zeros(count - 1)
    live, starts = np.arange(count), row_starts(count)
    nodes, sizes = live.copy(), np.ones(count)

    def places(item: int, others: I64) -> I64:
        return np.asarray(starts[np.minimum(item, others)] + np.maximum(item, others))

    chain: list[int] = []
    for join in range(count - 1):
        checkpoint()
        chain = chain or [int(live[0])]
        while True:
            others = live[live != chain[-1]]
            row = distances[places(chain[-1], others)]
            # Preferring the previous link on a tie keeps the chain from looping.
            if len(chain) > 1 and row[np.searchsorted(others, chain[-2])] <= row.min():
                break
            chain.append(int(others[row.argmin()]))
        gone, kept = sorted((chain.pop(), chain.pop()))
        joins[join], heights[join] = (nodes[gone], nodes[kept]), row.min()
        live = live[live != gone]
        others = live[live != kept]
        first, second = distances[places(gone, others)], distances[places(kept, others)]
        share = sizes[gone] / (sizes[gone] + sizes[kept]) if by_size else 0.5
        distances[places(kept, others)] = (
            nearest * np.minimum(first, second)
            + farthest * np.maximum(first, second)
            + (1 - nearest - farthest) * (share * first + (1 - share) * second)
        )
        nodes[kept] = count + join
        sizes[kept] += sizes[gone]
    return joins, heights
