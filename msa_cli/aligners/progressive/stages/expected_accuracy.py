"""Merging by maximum expected accuracy: the path with the most pairs expected right."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.progressive.stages.profiles import ProfileMerger
from msa_cli.kernels.profile import OUTSIDE
from msa_cli.kernels.sparse import EMPTY, Coo, add_sparse, multiply_columns
from msa_cli.library import Library, pooled
from msa_cli.library.settings import Settings
from msa_cli.model.alignment import A_ONLY, B_ONLY, Layout
from msa_cli.model.arrays import F32, I32, I64, U8
from msa_cli.model.sequences import Encoded


class Supported(NamedTuple):
    profile: F32
    posteriors: Coo
    """Summed over the rows, by their weights."""


class AccuracyMerger:
    """A sure pair counts `strength` in the units of the profile score, which so decides only where
    the library is silent or torn: in an insertion that no intermediate shares, say."""

    def __init__(
        self, library: Library, profiles: ProfileMerger, settings: Settings, weights: F32
    ) -> None:
        """`weights` weighs each row's posteriors; that of a row with none is never asked for."""
        self._library, self._profiles, self._settings = library, profiles, settings
        self._weights = weights

    def group(self, rows: I64, layout: Layout) -> Supported:
        chosen, posteriors = np.flatnonzero(self._weights[rows]), EMPTY
        if len(chosen):
            posteriors = pooled(map(self._weighted, rows[chosen].tolist()), layout.take(chosen))
        return Supported(self._profiles.group(rows, layout), posteriors)

    def merge(self, a: Supported, b: Supported) -> tuple[U8, Supported]:
        path, profile = self._profiles.merge(a.profile, b.profile, self._support(a, b))
        posteriors = add_sparse(
            a=a.posteriors,
            b=b.posteriors,
            a_places=_places(path, B_ONLY),
            b_places=_places(path, A_ONLY),
        )
        return path, Supported(profile, posteriors)

    def path(self, a: Supported, b: Supported) -> U8:
        return self._profiles.merge(a.profile, b.profile, self._support(a, b))[0]

    def _weighted(self, row: int) -> Coo:
        posteriors = self._library(row).copy()
        posteriors["value"] *= self._weights[row]
        return posteriors

    def _support(self, a: Supported, b: Supported) -> Coo:
        pairs = float(a.profile[OUTSIDE, 0] * b.profile[OUTSIDE, 0])
        support = multiply_columns(
            a=a.posteriors,
            b=b.posteriors,
            a_width=a.profile.shape[1] - 1,
            b_width=b.profile.shape[1] - 1,
            least=self._settings.least_support * pairs,
        )
        support["value"] *= np.float32(self._settings.strength / pairs)
        return support


def representative_weights(parts: list[I64], sequences: Encoded, weights: F32) -> F32:
    """One row of each part has the weight of them all: a long one, but not the longest."""
    pooled_weights = np.zeros_like(weights)
    for rows in parts:
        by_length = rows[np.argsort(sequences.lengths[rows], kind="stable")]
        pooled_weights[by_length[len(rows) * 2 // 3]] = weights[rows].sum()
    return pooled_weights


def _places(path: U8, absent: int) -> I32:
    return np.flatnonzero(path != absent).astype(np.int32)
