"""Dot products and distances between two sets of short vectors.

BLAS is avoided, since the order of its sums, and so their rounding, varies between machines.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model import F32


@twinned
def compare_vectors(*, rows: F32, columns: F32, distances: bool) -> F32:
    """The product `rows @ columns`, or else the squared distance of each row from each column."""
    sums = np.zeros((len(rows), columns.shape[1]), np.float32)
    for a, b in zip(rows.T, columns, strict=True):
        sums += (a[:, None] - b) ** 2 if distances else a[:, None] * b
    return sums


def dot_products(a: F32, b: F32) -> F32:
    """Return the dot product of each row of `a` with each row of `b`."""
    return compare_vectors(rows=np.ascontiguousarray(a), columns=b.T.copy(), distances=False)


def squared_distances(a: F32, b: F32) -> F32:
    return compare_vectors(rows=np.ascontiguousarray(a), columns=b.T.copy(), distances=True)
