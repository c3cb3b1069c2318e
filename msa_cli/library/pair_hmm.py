"""The pair hidden Markov model: short and long gaps, overhangs, unrelated stretches, and a null."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.posterior import (
    DOUBLING,
    NO_EXTRA,
    VECTOR_SIZE,
    HmmPairs,
    pair_log_sums,
    pair_posteriors,
    quick_posteriors,
)
from msa_cli.kernels.library.sparse import EMPTY, Coo, coo_matrix, in_row_order, joined
from msa_cli.library.context.net import built_in_net
from msa_cli.library.settings import CONTEXT, PairParameters
from msa_cli.library.substitution import background, substitution_odds
from msa_cli.model import F32, F64, I32, I64, U8, Alphabet, Encoded
from msa_cli.model.alphabet import HYDROPATHY_WINDOW

FIRST = np.zeros(1, np.int64)
"""Pass this as `firsts` to choose the only row of a panel."""
VECTOR_UNITS = 24
"""A context's vector is multiplied by this and rounded, so its square is a nat of agreement."""
_WINDOW = np.array(HYDROPATHY_WINDOW)


class Panel(NamedTuple):
    """Sequences with their gap weights, ready to be compared with many others."""

    sequences: Encoded
    opening: F32
    """By how much a gap after each residue is likelier than usual."""
    vectors: U8 = np.zeros((0, VECTOR_SIZE), np.uint8)
    """With `biases`, these are the residues' contexts, if they were read."""
    biases: I32 = np.zeros(0, np.int32)
    base_pairs: Coo = EMPTY
    """The probability that two bases of one sequence pair, if they were folded."""

    @classmethod
    def joined(cls, panels: list["Panel"]) -> "Panel":
        """Each of the panels has one sequence."""
        rows, openings, vectors, biases, folds = zip(*panels, strict=True)
        sequences = Encoded.of(each.codes for each in rows)
        base_pairs = [
            coo_matrix(fold["row"] + start, fold["column"] + start, fold["value"])
            for fold, start in zip(folds, sequences.offsets, strict=False)
        ]
        contexts = np.concatenate(vectors), np.concatenate(biases)
        return cls(sequences, np.concatenate(openings), *contexts, joined(base_pairs))


class PairHmm:
    """The model's weights for a family with this composition and these lengths."""

    def __init__(
        self, alphabet: Alphabet, composition: F64, lengths: I64, parameters: PairParameters
    ) -> None:
        self.parameters = p = parameters
        hydropathy = alphabet.hydropathy
        self._bias = p.hydrophobic_penalty * (
            hydropathy - (hydropathy * background(alphabet)).sum()
        )
        self.mean_opening = np.prod(
            [(composition * np.exp(-weight * self._bias)).sum() for weight in HYDROPATHY_WINDOW]
        )
        # Every residue's weight is divided by `end_loop`, which changes no posterior, so that
        # overhangs and skips never fade. A match carries the chance of staying in its state.
        unit, closes = p.end_loop, 1 - p.end_loop
        kinds = (p.gap_rate * p.short_open, p.short_loop), (p.gap_rate * p.long_open, p.long_loop)
        stay = 1 - 2 * sum(opens for opens, _ in kinds) - p.skip
        gaps = [(opens * (1 - loop) / stay / self.mean_opening, loop) for opens, loop in kinds]
        fading = (p.short_loop / unit) ** np.arange(lengths.max())
        odds = substitution_odds(alphabet, composition, p)
        self.letter_log_odds = np.log(odds).astype(np.float32)
        self._gaps = (np.array(gaps) / unit).astype(np.float32)
        self._overhangs = ((p.overhang * closes + p.short_end * fading) / unit).astype(np.float32)
        self._odds = self._odds_in_context = (odds * stay / unit**2).astype(np.float32)
        self._step = round(p.context * DOUBLING / np.log(2) / VECTOR_UNITS**2)
        if p.context:
            letters = built_in_net(alphabet.is_nucleotide).letters
            changes = np.pad(letters, (0, len(alphabet) - len(letters)))
            share = p.context * (1 if alphabet.is_nucleotide else CONTEXT.letters)
            self._odds_in_context = self._odds * np.exp(share * changes)
        self._skip, self._flank = p.skip * closes**2 / stay, p.flank * closes**2
        self._all_ends = p.flush_end + 2 * (p.overhang + p.short_end / (1 - p.short_loop)) + p.flank
        self._nothing = (closes * self._all_ends) ** 2
        self._unrelated = p.unrelated * self._nothing * float(lengths.mean())

    def panel(self, sequences: Encoded) -> Panel:
        """The panel can be used with any model that has the same hydrophobic penalty."""
        if not self.parameters.hydrophobic_penalty:
            return Panel(sequences, np.ones(len(sequences.codes), np.float32))
        return Panel(sequences, np.concatenate([self._opening(codes) for codes in sequences]))

    def posteriors(
        self,
        panel: Panel,
        firsts: I64,
        second: Panel,
        cutoff: float,
        boosts: Coo = EMPTY,
        extra: F32 = NO_EXTRA,
    ) -> Coo:
        """Returns a matrix whose rows are residues of the panel's sequences numbered `firsts`, and
        whose columns are residues of `second`. `boosts` and `extra` are indexed the same way."""
        pairs = self.weights(panel, second, boosts, extra)
        if not (self.parameters.conserved or extra.size or pairs["step"]):
            return pair_posteriors(firsts, cutoff, **pairs)[0]
        entries, sums = quick_posteriors(firsts=firsts, cutoff=cutoff, **pairs)
        if not (beyond := np.isnan(sums)).any():
            return entries
        # Sharp odds on long repeats outrun single precision. Soft ones seldom do, and logarithms
        # would take twelve times the memory.
        pairs["odds"], pairs["extra"] = np.sqrt(pairs["odds"]), extra * np.float32(0.5)
        pairs["step"] //= 2
        return in_row_order(joined([entries, pair_posteriors(firsts[beyond], cutoff, **pairs)[0]]))

    def log_likelihoods(self, panel: Panel, firsts: I64, second: Panel) -> F64:
        """Each pair's log-likelihood, up to a term that no parameter changes."""
        related = pair_log_sums(firsts, **self.weights(panel, second))
        residues = panel.sequences.lengths[firsts] + len(second.opening)
        units = residues * np.log(self.parameters.end_loop) - 2 * np.log(self._all_ends)
        return np.asarray(np.logaddexp(related, np.log(self._unrelated)) + units)

    def log_odds_of_relation(self, panel: Panel, firsts: I64, second: Panel) -> F64:
        """How much likelier each pair is if it matches somewhere than if it does not."""
        related = pair_log_sums(firsts, **self.weights(panel, second))
        # A relation may begin anywhere, so its prior is spread over the pair's own lengths.
        lengths = (panel.sequences.lengths[firsts] + len(second.opening)) / 2
        return np.asarray(related - np.log(self._nothing * lengths))

    def _opening(self, codes: U8) -> F32:
        bias = np.correlate(self._bias.take(codes), _WINDOW, "full")[len(_WINDOW) // 2 :]
        return np.asarray(np.exp(-bias[: len(codes)]), np.float32)

    def weights(
        self, panel: Panel, second: Panel, boosts: Coo = EMPTY, extra: F32 = NO_EXTRA
    ) -> HmmPairs:
        lengths, length = panel.sequences.lengths, len(second.opening)
        # A fragment has no reason to end where the whole does; else its last residue jumps there.
        alike = np.minimum(lengths, length) / np.maximum(lengths, length)
        biases, has_contexts = panel.biases, bool(len(panel.biases) and len(second.biases))
        if has_contexts and self.parameters.lambda_:
            costs = CONTEXT.unlike_lengths * VECTOR_UNITS**2 * (1 - alike**2)
            biases = biases - costs.astype(np.int32).repeat(lengths)
        return HmmPairs(
            codes=panel.sequences.codes,
            opening=panel.opening,
            offsets=panel.sequences.offsets,
            second_codes=second.sequences.codes,
            second_opening=second.opening,
            boosts=boosts,
            extra=extra,
            vectors=panel.vectors,
            biases=biases,
            second_vectors=second.vectors,
            second_biases=second.biases,
            step=self._step * has_contexts,
            odds=self._odds_in_context if has_contexts else self._odds,
            gaps=self._gaps,
            overhangs=self._overhangs,
            flush=(self._overhangs[0] + self.parameters.flush_end * alike**4).astype(np.float32),
            skip=self._skip,
            flank=self._flank,
            unrelated=self._unrelated,
        )
