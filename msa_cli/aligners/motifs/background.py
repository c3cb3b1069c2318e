"""How likely each letter is where there is no motif."""

import math

import numpy as np

from msa_cli.aligners.motifs.prior import log_rising
from msa_cli.model import F64, I64, U8

_MAX_ORDER = 2
_CONCENTRATIONS = (10, 30, 100, 300, 1e3, 1e4, 1e6)
"""These strengths of prior are tried for shrinking each sequence's composition toward the mean."""


def log_background(letters: U8, owners: I64, size: int) -> tuple[F64, int]:
    """Return each letter's log probability, which is 0 for an unknown letter (code `size`); and the
    order of the Markov chain.

    The chain is adjusted toward each sequence's own composition, as far as the sequences differ.
    Biased k-mers or a biased composition would otherwise pass for a motif.
    """
    known = np.flatnonzero(letters < size)
    codes, rows = letters[known].astype(np.int64), owners[known]
    contexts, chain, order = _markov_chain(letters, known, size)
    tilts = _tilts(_tally(rows, codes, int(owners[-1]) + 1, size))
    totals = sum(chain[contexts, letter] * tilts[rows, letter] for letter in range(size))
    logs = np.zeros(len(letters))
    logs[known] = np.log(chain[contexts, codes] * tilts[rows, codes] / totals)
    return logs, order


def _tally(groups: I64, codes: I64, count: int, size: int) -> I64:
    return np.bincount(groups * size + codes, minlength=count * size).reshape(count, size)


def _markov_chain(letters: U8, known: I64, size: int) -> tuple[I64, F64, int]:
    """Fit the chain whose order has the best Bayesian information criterion. Returns the context of
    each known letter, the letters' probabilities in each context, and the order."""
    codes, contexts, fits = letters[known].astype(np.int64), np.zeros_like(known), []
    for order in range(_MAX_ORDER + 1):
        counts = _tally(contexts, codes, (size + 1) ** order, size)
        chain = (counts + 1) / (counts + 1).sum(axis=1, keepdims=True)
        penalty = (size - 1) * size**order * math.log(len(known) + 2) / 2
        fits.append(((counts * np.log(chain)).sum() - penalty, contexts, chain, order))
        contexts = contexts * (size + 1) + letters[known - order - 1]
    return max(fits, key=lambda fit: fit[0])[1:]


def _tilts(counts: I64) -> F64:
    """Return each sequence's composition over the pooled one, shrunk toward 1 as fits best."""
    pooled, lengths = counts.sum(axis=0) + 1, counts.sum(axis=1)
    pooled = pooled / pooled.sum()

    def fit(concentration: float) -> float:
        by_letter = log_rising(concentration * pooled, int(counts.max()))
        by_length = log_rising(np.array(concentration), int(lengths.max()))
        return float(np.take_along_axis(by_letter, counts, 0).sum() - by_length[lengths].sum())

    concentration = max(_CONCENTRATIONS, key=fit)
    return np.asarray((counts / pooled + concentration) / (lengths[:, None] + concentration))
