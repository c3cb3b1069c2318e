"""Rigid motions that bring paired points together.

A motion is a 4 by 3 matrix: a rotation, which multiplies a row vector, above a translation.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.library.dense import dot_products
from msa_cli.model import F32, I64


def moved(points: F32, motion: F32) -> F32:
    return np.asarray(dot_products(points, motion[:3].T) + motion[3])


@twinned
def fit_motions(
    *, moving: F32, fixed: F32, weights: F32, seeds: I64, reach: float, rounds: int
) -> tuple[F32, F32]:
    """Fit a motion from each of the `seeds`, which are ranges (start, stop) of the pairs of points.

    The motion first fits the range's pairs by weighted least squares (Kabsch). Each round then fits
    all pairs, weighted also by their squared *closeness*, 1 / (1 + (distance / reach) ** 2), which
    never lowers the sum of closeness. Returns the flattened motions, and each pair's closeness
    under each of them.
    """
    motions, closeness = np.zeros((len(seeds), 4, 3)), np.zeros((len(seeds), len(weights)))
    for seed, (start, stop) in enumerate(seeds.tolist()):
        closeness[seed, start:stop] = 1
        for _ in range(rounds + 1):
            shares = weights * closeness[seed] ** 2
            shares /= max(shares.sum(), 1e-300)
            moving_mean, fixed_mean = shares @ moving, shares @ fixed
            left, _, right = np.linalg.svd((moving - moving_mean).T * shares @ (fixed - fixed_mean))
            left[:, 2] *= np.sign(np.linalg.det(left @ right))  # Never a mirror image.
            rotation = left @ right
            motions[seed] = np.vstack([rotation, fixed_mean - moving_mean @ rotation])
            squares = ((moving @ rotation + motions[seed, 3] - fixed) ** 2).sum(axis=1)
            closeness[seed] = 1 / (1 + squares / reach**2)
    return motions.reshape(-1, 12).astype(np.float32), closeness.astype(np.float32)
