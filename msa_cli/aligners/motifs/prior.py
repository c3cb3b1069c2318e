"""What a motif's columns are expected to look like: a mixture of Dirichlet distributions."""

import numpy as np

from msa_cli.library.settings import starting_model
from msa_cli.library.substitution import substitution_odds
from msa_cli.model import F64, I64, Alphabet

_BACKGROUND_COMPONENT = 0.2, 30
"""This is the weight and the concentration of the component for columns like the background."""
_LETTER_COMPONENTS = (0.45, 8, 0.1), (0.35, 6, 0.85)
"""Each letter has these components, for columns of it and its usual substitutes. Each is a weight,
a concentration, and the share of the column that is unchanged."""


def log_rising(bases: F64, most: int) -> F64:
    """Tabulate the log of the rising factorial, base (base + 1) ... (base + n - 1). The first axis
    is n, from 0 to `most`, and the others are those of `bases`."""
    factors = np.log(np.add.outer(np.arange(most), bases))
    return np.concatenate([np.zeros((1, *bases.shape)), factors.cumsum(axis=0)])


class ColumnPrior:
    """A Dirichlet mixture. Its methods take counts with the standard letters on the last axis."""

    def __init__(self, weights: F64, pseudocounts: F64) -> None:
        """`pseudocounts` has a row for each letter and a column for each component."""
        self._pseudocounts, self._totals = pseudocounts, pseudocounts.sum(axis=0)
        self._log_weights = np.log(weights)
        self._tables = self._tabulated(0)

    @classmethod
    def of(cls, alphabet: Alphabet, composition: F64) -> "ColumnPrior":
        size = alphabet.standard
        padded = np.pad(composition, (0, len(alphabet) - size))
        odds = substitution_odds(alphabet, padded, starting_model(alphabet))[:size, :size]
        changed, (weight, concentration) = odds * composition[:, None], _BACKGROUND_COMPONENT
        weights, pseudocounts = [np.array([weight])], [concentration * composition[:, None]]
        for weight, concentration, conserved in _LETTER_COMPONENTS:
            means = conserved * np.eye(size) + (1 - conserved) * changed / changed.sum(axis=0)
            weights.append(weight * composition)
            pseudocounts.append(concentration * means)
        return cls(np.concatenate(weights), np.hstack(pseudocounts))

    @classmethod
    def rough(cls, composition: F64) -> "ColumnPrior":
        """Make a prior with one component, which is quicker to evaluate."""
        return cls(np.ones(1), len(composition) ** 0.5 * composition[:, None])

    @staticmethod
    def bytes_needed(alphabet: Alphabet, sites: int) -> int:
        """Return the bytes of the table of logs, plus twice as much that it takes to build it."""
        return 3 * 8 * sites * alphabet.standard * (1 + len(_LETTER_COMPONENTS) * alphabet.standard)

    def log_probability(self, counts: I64) -> F64:
        """Return the log probability of a column's letters, in one particular order."""
        scaled, peaks = self._components(counts)
        return np.asarray(np.log(scaled.sum(axis=-1)) + peaks)

    def log_next(self, counts: I64) -> F64:
        """Return each letter's log probability of being the column's next; 0 for the unknown."""
        shares, _ = self._components(counts)
        shares /= shares.sum(axis=-1, keepdims=True)
        shares /= self._totals + counts.sum(axis=-1, keepdims=True)
        expected = np.einsum("...c,lc->...l", shares, self._pseudocounts)
        logs = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
        logs[..., :-1] = np.log(expected + counts * shares.sum(axis=-1, keepdims=True))
        return logs

    def _tabulated(self, most: int) -> tuple[F64, F64]:
        by_letter = log_rising(self._pseudocounts, most).reshape(-1, len(self._totals))
        return self._log_weights - log_rising(self._totals, most), by_letter

    def _components(self, counts: I64) -> tuple[F64, F64]:
        """Return each component's probability over the largest, and the log of the largest."""
        totals, size, tables = counts.sum(axis=-1), counts.shape[-1], self._tables
        if (most := int(totals.max())) >= len(tables[0]):
            self._tables = tables = self._tabulated(most + most // 8)
        by_total, by_letter = tables
        logs = by_total.take(totals, axis=0)
        for letter in range(size):
            logs += by_letter.take(counts[..., letter] * size + letter, axis=0)
        peaks = logs.max(axis=-1)
        return np.exp(logs - peaks[..., None]), peaks
