"""The pair HMMs of one family: its own model, and sharper ones for its closer pairs."""

from functools import cache, partial

import numpy as np

from msa_cli.kernels.library.sparse import EMPTY, Coo, in_row_order, joined
from msa_cli.library.pair_hmm import PairHmm, Panel
from msa_cli.library.settings import CONSERVED, PairParameters
from msa_cli.library.substitution import composition_of
from msa_cli.model import F64, I64, Alphabet, Encoded
from msa_cli.model.arrays import LARGE_SAMPLE
from msa_cli.trees.diversity import diverse_rows
from msa_cli.trees.lcs_distances import lcs_distances

_CHANCE_LCS_OF_BASES = 0.65
_CHANCE_LCS_OF_PROTEINS = 0.35
_CONSERVED_PER_LCS = 1.3
"""Turns a pair's `lcs_similarities`, above what chance gives, into its share of unchanged sites."""
_LEVELS = np.array(CONSERVED)


def lcs_similarities(panel: Encoded, firsts: I64, second: Encoded) -> F64:
    """For each pair, its longest common subsequence over the geometric mean of its lengths."""
    codes = np.concatenate([panel.codes, second.codes])
    both = Encoded(codes, np.append(panel.offsets, len(codes)))
    return 1 - lcs_distances(both, firsts, np.array([len(panel)]))[:, 0]


class FamilyHmm:
    def __init__(
        self, sequences: Encoded, alphabet: Alphabet, weights: F64, parameters: PairParameters
    ) -> None:
        typical = sequences.take(diverse_rows(weights, LARGE_SAMPLE))
        composition = composition_of(typical.codes, alphabet)
        self.parameters, self.is_nucleotide = parameters, alphabet.is_nucleotide
        self.under = cache(partial(PairHmm, alphabet, composition, sequences.lengths))
        """The family's pair HMM under any parameters."""
        self._chance = _CHANCE_LCS_OF_BASES if alphabet.is_nucleotide else _CHANCE_LCS_OF_PROTEINS

    def panel(self, sequences: Encoded) -> Panel:
        return self.under(self.parameters).panel(sequences)

    def posteriors(
        self, panel: Panel, firsts: I64, second: Panel, cutoff: float, boosts: Coo = EMPTY
    ) -> Coo:
        """Runs `PairHmm.posteriors` on each pair under the model that suits it."""
        usual = self.parameters
        if not (usual.by_pair and len(firsts)):
            return self.under(usual).posteriors(panel, firsts, second, cutoff, boosts)
        levels = self.conserved(panel.sequences, firsts, second.sequences).clip(min=usual.conserved)
        parts = []
        for level in sorted(set(levels.tolist())):
            hmm = self.under(usual.closer(level))
            parts.append(hmm.posteriors(panel, firsts[levels == level], second, cutoff, boosts))
        return parts[0] if len(parts) == 1 else in_row_order(joined(parts))

    def parameters_for(self, first: Encoded, second: Encoded) -> PairParameters:
        """Returns the parameters that suit these two sequences."""
        usual = self.parameters
        if not usual.by_pair:
            return usual
        [level] = self.conserved(first, np.zeros(1, np.int64), second).tolist()
        return usual.closer(max(level, usual.conserved))

    def conserved(self, panel: Encoded, firsts: I64, second: Encoded) -> F64:
        """For each pair, the level of CONSERVED that is nearest to its share of unchanged sites."""
        common = lcs_similarities(panel, firsts, second)
        share = _CONSERVED_PER_LCS * (common - self._chance) / (1 - self._chance)
        return np.asarray(_LEVELS[np.abs(share[:, None] - _LEVELS).argmin(axis=1)])
