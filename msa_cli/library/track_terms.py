"""Terms that compare two tracks residue by residue. Each adds to the letters' own log-odds."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.dense import dot_products
from msa_cli.kernels.library.sparse import transposed
from msa_cli.kernels.neural.quantized import BLOCK, Weights
from msa_cli.library.family_hmm import FamilyHmm, lcs_similarities
from msa_cli.library.pair_hmm import FIRST
from msa_cli.library.settings import TRACKS
from msa_cli.library.substitution import background
from msa_cli.model import F32, PROTEIN, U8, Encoded
from msa_cli.model.tracks import Tracks

_MIN_BORROWING_POSTERIOR = 0.05
"""A residue borrows from the vectors of those that it matches with a posterior above this."""
_PRIOR_RESIDUES = 20
"""A sequence's mean vector is shrunk as if it had this many more residues of zeros. A short
sequence's mean says mostly which residues it has, so less of it should be subtracted."""
_BACKGROUND = background(PROTEIN)[: PROTEIN.standard].astype(np.float32)


class Letters(NamedTuple):
    """The evidence of a pair's letters alone, without any track."""

    first: U8
    log_odds: F32
    """These are the log-odds of each letter (rows) with each residue of the second sequence."""
    accuracy: float
    """Letters alone are expected to align this share of the shorter sequence correctly."""

    def times(self, factor: float, plus: float = 0) -> F32:
        return (np.float32(factor) * self.log_odds + np.float32(plus)).take(self.first, axis=0)

    @property
    def doubt(self) -> float:
        """How much the letters need help, from 0 to 1. Where they suffice, a rough guide harms."""
        low, high = TRACKS.low_accuracy, TRACKS.high_accuracy
        return min(1, max(0, (high - self.accuracy) / (high - low)))


class Directions(NamedTuple):
    """A row's embedding: a centred vector for each residue."""

    vectors: F32
    weights: Weights
    """These are the same vectors, quantized for multiplying."""
    is_own: bool
    """This is false if the vectors were borrowed from a relative."""


class Embeddings:
    """The cosine of two residues' vectors. A row with none borrows its nearest relative's."""

    def __init__(self, sequences: Encoded, tracks: list[Tracks], hmm: FamilyHmm) -> None:
        self._sequences, self._tracks, self._hmm = sequences, tracks, hmm
        self._rows = [row for row, each in enumerate(tracks) if each.embedding]
        self._embedded = sequences.take(self._rows)
        self._own = lru_cache(TRACKS.max_embedded)(self._centred)

    def track(self, row: int) -> Directions | None:
        if not self._rows:
            return None
        is_own = bool(self._tracks[row].embedding)
        vectors = self._own(row) if is_own else self._borrowed(row)
        return Directions(vectors, Weights.of(vectors), is_own)

    def log_odds(self, first: Directions, second: Directions, letters: Letters) -> F32 | None:
        # Between close relatives, borrowed vectors would only repeat the errors of the alignment
        # that they were borrowed through.
        share = max(letters.doubt, TRACKS.min_share * (first.is_own and second.is_own))
        if not share:
            return None
        if first.vectors.shape[1] >= TRACKS.large_model_width:
            share *= TRACKS.large_model_weight
        weights = second.weights
        weights = weights._replace(scales=weights.scales * np.float32(share * TRACKS.cosine))
        gains = np.zeros((len(first.vectors), len(second.vectors)), np.float32)
        np.minimum(weights.apply(first.vectors, gains), share * TRACKS.max_gain, out=gains)
        gains += letters.times(-share * TRACKS.embedded_letters, -share * TRACKS.chance_cosine)
        return gains

    def _centred(self, row: int) -> F32:
        """Return a row's unit vectors, less the mean of the whole protein and part of the local
        mean. What residues have in common says little about which of them match."""
        fetch, side = self._tracks[row].embedding, TRACKS.window // 2
        assert fetch
        vectors = fetch()
        vectors = vectors - vectors.sum(axis=0) / np.float32(len(vectors) + _PRIOR_RESIDUES)
        sums = np.cumsum(np.pad(vectors, ((side + 1, side), (0, 0)), "symmetric"), axis=0)
        around = sums[TRACKS.window :] - sums[: -TRACKS.window]
        vectors -= np.float32(TRACKS.window_share / TRACKS.window) * around
        vectors /= np.sqrt((vectors**2).sum(axis=1, keepdims=True)).clip(min=1e-30)
        return np.pad(vectors, ((0, 0), (0, -vectors.shape[1] % BLOCK)))

    def _borrowed(self, row: int) -> F32:
        """Give each residue its nearest embedded relative's vectors, weighted by posteriors."""
        hmm, own = self._hmm, self._sequences.take([row])
        nearest = self._rows[
            lcs_similarities(self._embedded, np.arange(len(self._rows)), own).argmax()
        ]
        relative = hmm.panel(self._sequences.take([nearest]))
        posteriors = hmm.posteriors(relative, FIRST, hmm.panel(own), _MIN_BORROWING_POSTERIOR)
        pairs = transposed(posteriors)
        given, starts = self._own(nearest), np.flatnonzero(np.diff(pairs["row"], prepend=-1))
        vectors = np.zeros((len(own.codes), given.shape[1]), np.float32)
        shares = given[pairs["column"]] * pairs["value"][:, None]
        vectors[pairs["row"][starts]] = np.add.reduceat(shares, starts)
        return vectors


class Profiles(NamedTuple):
    """The odds that two columns of homologues draw the same amino acid (Söding, 2005)."""

    tracks: list[Tracks]

    def track(self, row: int) -> F32 | None:
        return self.tracks[row].profile

    def log_odds(self, first: F32, second: F32, letters: Letters) -> F32 | None:
        if not letters.doubt:
            return None
        odds = dot_products(first / _BACKGROUND, second)
        return np.asarray(TRACKS.profile * letters.doubt * np.log(odds))


class States(NamedTuple):
    """The log-odds that two residues' secondary structures (helix, strand or coil) are aligned."""

    tracks: list[Tracks]

    def track(self, row: int) -> U8 | None:
        return self.tracks[row].states

    def log_odds(self, first: U8, second: U8, letters: Letters) -> F32:
        table = np.pad(np.array(TRACKS.states, np.float32), (0, 1))
        return table[:, second].take(first, axis=0)
