"""Substitution matrices: the named ones, and fitting any one to an alphabet."""

import functools
from dataclasses import dataclass, field

import numpy as np

from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.wording import did_you_mean

DECIMALS = 4
"""Scores and penalties are exact to this many decimal places."""
_TRANSITIONS = "NUC.TS"


@dataclass(frozen=True, eq=False)
class Matrix:
    """`scores[i, j]` is the score of `letters[i]` in the first sequence against `letters[j]`."""

    name: str
    letters: str
    scores: F64
    _fitted: dict[Alphabet, F64] = field(default_factory=dict, init=False, repr=False)
    """Caches `for_alphabet`, since a batch asks for the same scores for every family."""

    def for_alphabet(self, alphabet: Alphabet) -> F64:
        """Returns the scores indexed by code. An ambiguous letter that the matrix lacks scores as
        the mean of what it stands for, rounded to the matrix's own precision."""
        if alphabet not in self._fitted:
            self._fitted[alphabet] = self._fit(alphabet)
        return self._fitted[alphabet].copy()

    def _fit(self, alphabet: Alphabet) -> F64:
        shares = np.zeros((len(alphabet), len(self.letters)))
        for row, letter in zip(shares, alphabet.letters, strict=True):
            places = self._places(letter, alphabet)
            row[places] = 1 / len(places)
        means = np.einsum("ik,kj->ij", shares, np.einsum("kl,jl->kj", self.scores, shares))
        return np.asarray(means.round(_decimals_of(self.scores)))

    def _places(self, letter: str, alphabet: Alphabet) -> list[int]:
        if letter in self.letters:
            return [self.letters.index(letter)]
        if letter == "T" and alphabet.is_nucleotide and "U" in self.letters:
            return [self.letters.index("U")]
        if letter in alphabet.meanings:
            return [self._places(meant, alphabet)[0] for meant in alphabet.meanings[letter]]
        raise InputError(
            f"matrix {self.name} has no score for '{letter}', which {alphabet.kind} sequences "
            "need; choose another --matrix, or set --type"
        )


def _decimals_of(scores: F64) -> int:
    exact = (places for places in range(DECIMALS) if (scores.round(places) == scores).all())
    return next(exact, DECIMALS)


def _transitions_matrix() -> Matrix:
    """Nucleotide scores that count a transition (A-G, C-T) as milder than a transversion."""
    apart = np.abs(np.arange(4)[:, None] - np.arange(4))
    return Matrix(_TRANSITIONS, "ACGT", np.array([4, -2.5, -1, -2.5])[apart])


def matrix_names() -> list[str]:
    from Bio.Align import substitution_matrices
    from scoring_matrices import ScoringMatrix

    names = {*ScoringMatrix.BUILTIN_MATRICES, *substitution_matrices.load(), _TRANSITIONS}
    return sorted(names - {"SCHNEIDER"})  # That one scores codons, not letters.


@functools.cache
def named_matrix(name: str) -> Matrix:
    from scoring_matrices import ScoringMatrix

    key = name.upper()
    if key == _TRANSITIONS:
        return _transitions_matrix()
    # Biopython is slow to import, so it comes second; the two differ only on DAYHOFF.
    if key in ScoringMatrix.BUILTIN_MATRICES and key != "DAYHOFF":
        builtin = ScoringMatrix.from_name(key)
        letters, scores = builtin.alphabet, np.array(builtin, np.float64).round(DECIMALS)
        if key.startswith("PFASUM"):
            # Its scores for ambiguity codes reflect how rare they are (X scores -13).
            letters, scores = letters[:20], scores[:20, :20]
        return Matrix(key, letters, scores)
    if key not in matrix_names():
        advice = did_you_mean(key, matrix_names()) or "try BLOSUM62, PAM250 or NUC.4.4"
        raise UsageError(f"no matrix or file is named '{name}'; {advice}")
    from Bio.Align import substitution_matrices

    loaded = substitution_matrices.load(key)
    return Matrix(key, "".join(loaded.alphabet), np.array(loaded, np.float64))
