"""The pair hidden Markov models of proteins and nucleotides."""

import numpy as np

from msa_cli.kernels.posterior import pair_posteriors
from msa_cli.kernels.sparse import EMPTY, Coo
from msa_cli.library.settings import NucleotideParameters, PairParameters, ProteinParameters
from msa_cli.model.alphabet import HYDROPATHY_WINDOW, Alphabet
from msa_cli.model.arrays import F32, F64, I64, U8
from msa_cli.model.matrices import Matrix, named_matrix
from msa_cli.model.sequences import Encoded

_AMINO_ACID_SHARES = np.array([
    8.25, 5.53, 4.06, 5.46, 1.37, 3.93, 6.72, 7.07, 2.27, 5.91,
    9.65, 5.80, 2.41, 3.86, 4.74, 6.65, 5.36, 1.10, 2.92, 6.86,
]) / 99.92  # fmt: skip
_PRIOR_RESIDUES = 200


class PairHmm:
    """A model set up for one family."""

    def __init__(
        self, family: Encoded, alphabet: Alphabet, parameters: PairParameters, cutoff: float
    ) -> None:
        self._cutoff = cutoff
        self._hydrophobic_penalty = np.zeros(len(alphabet))
        if isinstance(parameters, ProteinParameters):
            odds = _protein_odds(family, alphabet, parameters)
            hydropathy = alphabet.hydropathy
            centre = (hydropathy[: alphabet.standard] * _AMINO_ACID_SHARES).sum()
            self._hydrophobic_penalty = parameters.hydrophobic_penalty * (hydropathy - centre)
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
        padded = np.pad(self._hydrophobic_penalty[codes], (2, 3))
        bias = sum(
            weight * padded[at : at + len(codes)] for at, weight in enumerate(HYDROPATHY_WINDOW)
        )
        return np.asarray(np.exp(-bias), np.float32)

    def posteriors(
        self, panel: Encoded, panel_opening: F32, firsts: I64, codes: U8, boosts: Coo = EMPTY
    ) -> Coo:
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
            cutoff=self._cutoff,
        )


def _protein_odds(family: Encoded, alphabet: Alphabet, parameters: ProteinParameters) -> F64:
    odds = np.exp(parameters.lambda_ * named_matrix("PFASUM60").for_alphabet(alphabet))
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
