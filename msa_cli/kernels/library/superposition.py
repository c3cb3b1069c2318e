"""Rigid motions that bring paired points together.

A motion is a 4 by 3 matrix: a rotation, which multiplies a row vector, above a translation.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.library.dense import dot_products
from msa_cli.model.arrays import F32, I64


def moved(points: F32, motion: F32) -> F32:
    return np.asarray(dot_products(points, motion[:3].T) + motion[3])


@twinned
def fit_motions(
    *, moving: F32, fixed: F32, weights: F32, seeds: I64, reach: float, rounds: int
) -> tuple[F32, F32]:
    """For each seed, which is a start and a stop among the pairs: a motion, flattened, and each
    pair's closeness under it, 1 / (1 + (distance / reach) ** 2).

    The motion first fits the seed's pairs by weighted least squares (Kabsch). Each round then fits
    all pairs, weighed also by their squared closeness, which never lowers the sum of closeness.
    """
    motions, closeness = np.zeros((len(seeds), 4, 3)), np.zeros((len(seeds), len(weights)))
    for seed, (start, stop) in enumerate(seeds.tolist()):
        closeness[seed, start:stop] = 1
        for _ in range(rounds + 1):
            shares = weights * closeness[seed] ** 2
            shares /= max(shares.sum(), 1e-300)
            here, there = shares @ moving, shares @ fixed
            left, _, right = np.linalg.svd((moving - here).T * shares @ (fixed - there))
            left[:, 2] *= np.sign(np.linalg.det(left @ right))  # Never a mirror image.
            rotation = left @ right
            motions[seed] = np.vstack([rotation, there - here @ rotation])
            squares = ((moving @ rotation + motions[seed, 3] - fixed) ** 2).sum(axis=1)
            closeness[seed] = 1 / (1 + squares / reach**2)
    return motions.reshape(-1, 12).astype(np.float32), closeness.astype(np.float32)
