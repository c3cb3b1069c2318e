"""How far the pair HMM, with a net's outputs, is from a pair's true alignment.

The loss is the HMM's log sum, less the same with the odds of the true pairs multiplied. Its
derivative is the difference of the two posteriors, so the HMM needs no autograd.
"""

import numpy as np

from benchmarks.training.examples import UNKNOWN, Examples, Pair, Row
from benchmarks.training.pair_sums import Derivatives, add_derivatives
from msa_cli.kernels.library.posterior import HIGHEST_ODDS, VECTOR_SIZE
from msa_cli.library.context.net import BIAS, OPENING
from msa_cli.library.pair_hmm import PairHmm
from msa_cli.library.settings import ENDS
from msa_cli.library.substitution import composition_of
from msa_cli.model import F32, I64, Encoded

_FLANK_ODDS = np.float32(0.01)
"""Multiplies a flank's odds in the true alignment, so the net learns what does not match."""
_PAIRING = 2


class PairTable:
    """The weights of one pair's table, from the net's outputs for its two rows."""

    def __init__(
        self, examples: Examples, rows: tuple[Row, Row], outputs: tuple[F32, F32], letters: F32
    ) -> None:
        self.rows, self.outputs = (a, b), (x, y) = rows, outputs
        model = examples.model._replace(hydrophobic_penalty=0)
        if all((row.origins == UNKNOWN).any() for row in rows):
            model = model._replace(**ENDS[1])
        composition = composition_of(np.append(a.codes, b.codes), examples.alphabet)
        lengths = np.array([len(a.codes), len(b.codes)])
        hmm = PairHmm(examples.alphabet, composition, lengths, model)
        first, second = (hmm.panel(Encoded.of([row.codes])) for row in rows)
        self._weights = hmm.weights(first, second)
        table = np.log(self._weights["odds"])
        table[: len(letters), : len(letters)] += letters
        log_odds = table[a.codes][:, b.codes] + x[:, :VECTOR_SIZE] @ y[:, :VECTOR_SIZE].T
        log_odds += x[:, BIAS, None] + y[:, BIAS]
        self._odds = np.exp(np.minimum(log_odds, np.float32(np.log(HIGHEST_ODDS))))
        self._openings = np.exp(x[:, OPENING]), np.exp(y[:, OPENING])
        if a.base_pairs is not None and b.base_pairs is not None:
            self._odds *= 1 + _PAIRING * np.sqrt(a.base_pairs @ self.posteriors() @ b.base_pairs)

    def posteriors(self) -> F32:
        found = Derivatives.zeros(*self._odds.shape)
        add_derivatives(self._weights, self._odds, *self._openings, 1, found)
        return found.odds

    def share_found(self, pair: Pair) -> float:
        """The share of the true pairs that are their first residue's likeliest."""
        i, j = self._true_pairs(pair)
        return float(np.mean(self.posteriors().argmax(axis=1)[i] == j))

    def loss(self, pair: Pair, true_odds: float, to: tuple[F32, F32], to_letters: F32) -> float:
        """Returns the loss, and adds its derivatives by the outputs and by the letters' table."""
        (a, b), (i, j) = self.rows, self._true_pairs(pair)
        # A long pair should count for more than a short one, but not in proportion.
        factor = 1 / np.sqrt(100 * max(len(i), 20))
        guided = self._odds.copy()
        guided[a.origins == UNKNOWN] *= _FLANK_ODDS
        guided[:, b.origins == UNKNOWN] *= _FLANK_ODDS
        guided[i, j] *= true_odds
        found = Derivatives.zeros(*guided.shape)
        free = add_derivatives(self._weights, self._odds, *self._openings, factor, found)
        true = add_derivatives(self._weights, guided, *self._openings, -factor, found)
        sides = (
            (found.odds, found.first, self.outputs[1]),
            (found.odds.T, found.second, self.outputs[0]),
        )
        for (by_odds, by_opening, other), total in zip(sides, to, strict=True):
            total[:, :VECTOR_SIZE] += by_odds @ other[:, :VECTOR_SIZE]
            total[:, BIAS] += by_odds.sum(axis=1)
            total[:, OPENING] += by_opening
        first, second = (
            np.float32(row.codes[:, None] == np.arange(len(to_letters))) for row in self.rows
        )
        to_letters += first.T @ found.odds @ second
        return float(factor * (free - true + len(i) * np.log(true_odds)))

    def _true_pairs(self, pair: Pair) -> tuple[I64, I64]:
        a, b = (row.origins for row in self.rows)
        i, kept = np.flatnonzero(a != UNKNOWN), np.flatnonzero(b != UNKNOWN)
        j = pair.partners[a[i]] - b[kept[0]]
        is_there = (j >= 0) & (j < len(kept))
        return i[is_there], j[is_there] + kept[0]
