"""Scoring schemes, held as integers so that fractions such as 0.5 stay exact."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I32
from msa_cli.model.errors import UsageError
from msa_cli.model.matrices import DECIMALS, Matrix, named_matrix

_MAX_VALUE = 100_000


def quotient(score: int, scale: int) -> int | float:
    """Returns `score / scale`, as an int if it is a whole number."""
    whole, rest = divmod(int(score), scale)
    return int(score) / scale if rest else whole


@dataclass(frozen=True, eq=False)
class Scoring:
    """All values are the user's times `scale`. A gap of k costs open + (k - 1) * extend."""

    name: str
    matrix: I32
    gap_open: int
    gap_extend: int
    end_gap_open: int
    end_gap_extend: int
    scale: int = 1

    def unscale(self, score: int) -> int | float:
        """Converts a scaled score to the user's units."""
        return quotient(score, self.scale)

    def without_ends(self) -> "Scoring":
        """Returns a scheme in which end gaps cost as inner ones, for aligning inner regions."""
        return replace(self, end_gap_open=self.gap_open, end_gap_extend=self.gap_extend)

    def parameters(self) -> dict[str, str | int | float]:
        """Returns the scheme as reports give it."""
        gaps = ("gap_open", "gap_extend", "end_gap_open", "end_gap_extend")
        return {"matrix": self.name} | {name: self.unscale(getattr(self, name)) for name in gaps}


class Defaults(NamedTuple):
    matrix: str | None
    """The matrix's name, or None to score by match and mismatch."""
    gap_open: float
    gap_extend: float
    match: float = 1
    mismatch: float = -1
    end_gap_open: float | None = None
    end_gap_extend: float | None = None


def standard_defaults(alphabet: Alphabet) -> Defaults:
    """Returns the defaults that pairwise, exact, center-star and score share."""
    if alphabet.kind == "protein":
        return Defaults("BLOSUM62", 11, 1)
    if alphabet.is_nucleotide:
        return Defaults("NUC.4.4", 10, 0.5, match=5, mismatch=-4)
    return Defaults(None, 1, 1)


@dataclass(frozen=True)
class ScoringRequest:
    """What the user asked for; None leaves a value to the defaults."""

    matrix: Matrix | None = None
    match: float | None = None
    mismatch: float | None = None
    gap_open: float | None = None
    gap_extend: float | None = None
    end_gap_open: float | None = None
    end_gap_extend: float | None = None
    gap: float | None = None
    """Set if the two gap penalties were given as one, so that a message can name that flag."""

    @classmethod
    def of(cls, scoring: Scoring, alphabet: Alphabet) -> "ScoringRequest":
        """Returns a request for exactly this scheme, which leaves nothing to defaults."""
        matrix = Matrix(scoring.name, alphabet.letters, (scoring.matrix / scoring.scale))
        gaps = scoring.gap_open, scoring.gap_extend, scoring.end_gap_open, scoring.end_gap_extend
        return cls(matrix, None, None, *map(scoring.unscale, gaps))

    def __bool__(self) -> bool:
        return any(getattr(self, field.name) is not None for field in fields(self))

    def resolve(self, alphabet: Alphabet, defaults: Defaults | None = None) -> Scoring:
        defaults = defaults or standard_defaults(alphabet)
        name, scores = self._substitutions(alphabet, defaults)
        gap_open = _first(self.gap_open, defaults.gap_open)
        gap_extend = _first(self.gap_extend, defaults.gap_extend)
        is_default = self.gap_open is None and self.gap_extend is None
        ends = (defaults.end_gap_open, defaults.end_gap_extend) if is_default else (None, None)
        end_open = _first(self.end_gap_open, ends[0], gap_open)
        end_extend = _first(self.end_gap_extend, ends[1], gap_extend)
        penalties = [gap_open, gap_extend, end_open, end_extend]
        return _in_integers(name, scores, np.abs(np.array(penalties, np.float64)))

    def _substitutions(self, alphabet: Alphabet, defaults: Defaults) -> tuple[str, F64]:
        by_identity = self.match is not None or self.mismatch is not None
        if self.matrix is not None:
            return self.matrix.name, self.matrix.for_alphabet(alphabet)
        if defaults.matrix is not None and not by_identity:
            return defaults.matrix, named_matrix(defaults.matrix).for_alphabet(alphabet)
        match = _first(self.match, defaults.match)
        mismatch = _first(self.mismatch, defaults.mismatch)
        scores = np.where(np.eye(len(alphabet), dtype=bool), float(match), float(mismatch))
        return f"match {match:g}, mismatch {mismatch:g}", scores


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)


def _in_integers(name: str, scores: F64, penalties: F64) -> Scoring:
    values = np.concatenate([scores.ravel(), penalties])
    if not (np.abs(values) <= _MAX_VALUE).all():
        raise UsageError(f"scores and penalties must be numbers up to {_MAX_VALUE:,} in size")
    finest = 10**DECIMALS
    scaled = np.rint(values * finest).astype(np.int64)
    if np.abs(scaled - values * finest).max() > 1e-3:
        raise UsageError(f"scores and penalties can have at most {DECIMALS} decimal places")
    common = math.gcd(finest, int(np.gcd.reduce(scaled)))
    scaled //= common
    matrix = scaled[: scores.size].reshape(scores.shape).astype(np.int32)
    gap_open, gap_extend, end_open, end_extend = scaled[scores.size :].tolist()
    return Scoring(name, matrix, gap_open, gap_extend, end_open, end_extend, finest // common)
