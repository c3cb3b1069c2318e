"""The pair hidden Markov models of proteins and nucleotides."""

from dataclasses import dataclass

import numpy as np

from msa_cli.kernels.posterior import pair_posteriors
from msa_cli.kernels.sparse import NO_CELLS, Cells
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F32, F64, I64, U8
from msa_cli.model.matrices import Matrix, named_matrix
from msa_cli.model.sequences import Encoded

_AMINO_ACID_SHARES = np.array([
    8.25, 5.53, 4.06, 5.46, 1.37, 3.93, 6.72, 7.07, 2.27, 5.91,
    9.65, 5.80, 2.41, 3.86, 4.74, 6.65, 5.36, 1.10, 2.92, 6.86,
]) / 99.92  # fmt: skip
_PRIOR_RESIDUES = 200
_WINDOW = (0.1, 0.2, 0.2, 0.2, 0.2, 0.1)
_CUTOFF = 0.01


@dataclass(frozen=True)
class PairParameters:
    """`benchmarks/fit.py` refits these."""

    short_open: float
    """The chance, after a match, of a short gap in one given sequence."""
    short_loop: float
    long_open: float = 0.008
    long_loop: float = 0.9
    flush_end: float = 2
    """The weight of an end with no overhang, between sequences of equal length."""
    short_end: float = 0.0165
    long_end: float = 0.03
    end_loop: float = 0.95


@dataclass(frozen=True)
class ProteinParameters(PairParameters):
    short_open: float = 0.015
    short_loop: float = 0.5
    sharpness: float = 0.225
    """Turns PFASUM60 scores into log odds."""
    composition: float = 0.7
    """How far the odds are corrected for the family's own mix of residues."""
    core_bias: float = 1.5
    """How much less readily gaps open among water-shy residues."""


@dataclass(frozen=True)
class NucleotideParameters(PairParameters):
    short_open: float = 0.012
    short_loop: float = 0.45
    same: float = 2.1
    transition: float = 0.85
    transversion: float = 0.52


class PairModel:
    """A model set up for one family."""

    def __init__(self, family: Encoded, alphabet: Alphabet, parameters: PairParameters) -> None:
        self._core_bias = np.zeros(len(alphabet))
        if isinstance(parameters, ProteinParameters):
            odds = _protein_odds(family, alphabet, parameters)
            hydropathy = alphabet.hydropathy
            centre = (hydropathy[: alphabet.standard] * _AMINO_ACID_SHARES).sum()
            self._core_bias = parameters.core_bias * (hydropathy - centre)
        else:
            assert isinstance(parameters, NucleotideParameters)
            odds = _nucleotide_odds(alphabet, parameters)
        # Every residue's weight is divided by `end_loop`, which changes no posterior, so that a
        # long overhang does not fade away.
        unit = parameters.end_loop
        stay = 1 - 2 * (parameters.short_open + parameters.long_open)
        kinds = [
            (parameters.short_open, parameters.short_loop),
            (parameters.long_open, parameters.long_loop),
        ]
        gaps = np.array([(opens * (1 - loop) / stay, loop) for opens, loop in kinds]) / unit
        fading = (parameters.short_loop / unit) ** np.arange(family.lengths.max())
        overhangs = (parameters.long_end + parameters.short_end * fading) / unit
        self._odds = (odds * stay / unit**2).astype(np.float32)
        self._gaps = gaps.astype(np.float32)
        self._overhangs, self._flush = overhangs.astype(np.float32), parameters.flush_end

    def opening(self, codes: U8) -> F32:
        """By how much a gap after each residue is likelier than usual."""
        padded = np.pad(self._core_bias[codes], (2, 3))
        bias = sum(weight * padded[at : at + len(codes)] for at, weight in enumerate(_WINDOW))
        return np.asarray(np.exp(-bias), np.float32)

    def posteriors(
        self, panel: Encoded, panel_opening: F32, firsts: I64, codes: U8, boosts: Cells = NO_CELLS
    ) -> Cells:
        """Rows are residues of the panel's sequences numbered `firsts`; columns, of `codes`."""
        # A fragment has no reason to end where the whole does; else its last residue jumps there.
        alike = np.minimum(panel.lengths, len(codes)) / np.maximum(panel.lengths, len(codes))
        return pair_posteriors(
            firsts,
            codes=panel.codes,
            opening=panel_opening,
            offsets=panel.offsets,
            second_codes=codes,
            second_opening=self.opening(codes),
            boosts=boosts,
            odds=self._odds,
            gaps=self._gaps,
            overhangs=self._overhangs,
            flush=(self._overhangs[0] + self._flush * alike**4).astype(np.float32),
            cutoff=_CUTOFF,
        )


def _protein_odds(family: Encoded, alphabet: Alphabet, parameters: ProteinParameters) -> F64:
    odds = np.exp(parameters.sharpness * named_matrix("PFASUM60").for_alphabet(alphabet))
    usual = np.pad(_AMINO_ACID_SHARES, (0, len(alphabet) - alphabet.standard))
    odds /= (usual[:, None] * odds * usual).sum()
    own = np.bincount(family.codes, minlength=len(alphabet)) + _PRIOR_RESIDUES * usual
    own /= own.sum()
    by_chance = (odds * own).sum(axis=1)
    correction = by_chance[:, None] * by_chance / (own * by_chance).sum()
    return np.asarray(odds / correction**parameters.composition)


def _nucleotide_odds(alphabet: Alphabet, parameters: NucleotideParameters) -> F64:
    by_distance = np.array(
        [parameters.same, parameters.transversion, parameters.transition, parameters.transversion]
    )
    odds = by_distance[np.abs(np.arange(4)[:, None] - np.arange(4))]
    return Matrix("odds", "ACGT", odds).for_alphabet(alphabet)
