"""The information content of columns, which a sequence logo draws."""

import numpy as np

from msa_cli.model import F64, I64


def information_content(counts: I64) -> F64:
    """Return the information in bits of each row of `counts`, against equally likely letters.

    A small sample looks more conserved than it is. The correction is WebLogo 3's: the mean over a
    Dirichlet posterior, whose prior weighs as much as the square root of the alphabet's size.
    """
    size = counts.shape[1]
    posterior = counts + size**-0.5
    totals = posterior.sum(axis=1)
    # The mean entropy of a Dirichlet distribution, after Wolpert and Wolf.
    entropy = _digamma(totals + 1) - (posterior * _digamma(posterior + 1)).sum(axis=1) / totals
    return np.where(counts.any(axis=1), (np.log(size) - entropy) / np.log(2), 0)


def _digamma(x: F64) -> F64:
    """Compute the digamma function to 1e-10, by its recurrence and then its asymptotic series."""
    far = x + 10
    series = np.log(far) - 1 / (2 * far) - 1 / (12 * far**2) + 1 / (120 * far**4)
    return np.asarray(series - 1 / (252 * far**6) - sum(1 / (x + step) for step in range(10)))
