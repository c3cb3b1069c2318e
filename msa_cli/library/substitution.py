"""The term that every model has: the odds that two letters are homologous."""

from functools import cache

import numpy as np

from msa_cli.kernels.library.posterior import HIGHEST_ODDS
from msa_cli.library.settings import CONSERVED, PairParameters, starting_model
from msa_cli.model import F64, U8, Alphabet, Bools
from msa_cli.model.arrays import CACHED_CELLS
from msa_cli.model.matrices import named_matrix

_AMINO_ACID_SHARES = np.array([
    8.25, 5.53, 4.06, 5.46, 1.37, 3.93, 6.72, 7.07, 2.27, 5.91,
    9.65, 5.80, 2.41, 3.86, 4.74, 6.65, 5.36, 1.10, 2.92, 6.86,
]) / 99.92  # fmt: skip
_PRIOR_RESIDUES = 200
"""A composition includes this many pseudocounts from the background."""


def background(alphabet: Alphabet) -> F64:
    """The usual share of each letter."""
    shares = np.zeros(len(alphabet))
    shares[: alphabet.standard] = 0.25 if alphabet.is_nucleotide else _AMINO_ACID_SHARES
    return shares


def composition_of(codes: U8, alphabet: Alphabet) -> F64:
    """Estimate the share of each letter in these codes. Ambiguous letters get 0."""
    usual = background(alphabet)
    counts = np.bincount(codes[:: len(codes) // CACHED_CELLS | 1], minlength=len(alphabet))
    shares = counts * (usual > 0) + _PRIOR_RESIDUES * usual
    return np.asarray(shares / shares.sum())


def substitution_odds(alphabet: Alphabet, composition: F64, parameters: PairParameters) -> F64:
    plain = np.s_[: alphabet.standard]
    own = composition[plain]
    if parameters.lambda_ is None:
        changes = parameters.same, parameters.transversion, parameters.transition
        odds = np.array([*changes, changes[1]])[np.abs(np.arange(4)[:, None] - np.arange(4))]
    else:
        scores = named_matrix("PFASUM60").for_alphabet(alphabet)[plain, plain]
        odds = np.exp(parameters.lambda_ * scores)
        odds /= (_AMINO_ACID_SHARES[:, None] * odds * _AMINO_ACID_SHARES).sum()
    by_chance = (odds * own).sum(axis=1)
    odds /= (by_chance[:, None] * by_chance / (own * by_chance).sum()) ** parameters.composition
    odds += parameters.conserved * (np.diag(1 / own) - odds)
    # An ambiguous letter has the mean odds of what it stands for.
    meant = meanings(alphabet) * own
    meant /= meant.sum(axis=1, keepdims=True)
    odds = np.einsum("ik,kj->ij", meant, np.einsum("kl,jl->kj", odds, meant))
    return np.asarray(np.minimum(odds, HIGHEST_ODDS))


def column_odds(codes: U8, alphabet: Alphabet) -> F64:
    """The odds by which a residue is scored against the rest of its column, given all residues."""
    model = starting_model(alphabet)._replace(composition=1, conserved=CONSERVED[2])
    return substitution_odds(alphabet, composition_of(codes, alphabet), model)


@cache
def meanings(alphabet: Alphabet) -> Bools:
    """Return a matrix that says which standard letters each letter may stand for."""
    standard = alphabet.letters[: alphabet.standard]
    return np.array(
        [
            [each in alphabet.meanings.get(letter, letter) for each in standard]
            for letter in alphabet.letters
        ]
    )
