"""Merging by evidence: the path with the most support, which is the most pairs expected right."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.evidence import Evidence, pooled
from msa_cli.aligners.progressive.profiles import ProfileMerger
from msa_cli.kernels.profile import OUTSIDE
from msa_cli.kernels.sparse import NO_CELLS, Cells, add_cells, multiply_columns
from msa_cli.model.alignment import A_ONLY, B_ONLY, Layout
from msa_cli.model.arrays import F32, I32, I64, U8
from msa_cli.model.sequences import Encoded

_LEAST_SUPPORT = 1e-3


class Supported(NamedTuple):
    profile: F32
    links: Cells
    """Summed over the rows, by their weights."""


class SupportedMerger:
    """A sure pair counts `strength` in the units of the profile score, which so decides only where
    the evidence is silent or torn: in an insertion that no witness shares, say."""

    def __init__(
        self, evidence: Evidence, profiles: ProfileMerger, strength: float, voices: F32
    ) -> None:
        """`voices` weighs each row's evidence; that of a row with none is never asked for."""
        self._evidence, self._profiles, self._strength = evidence, profiles, strength
        self._voices = voices

    def group(self, rows: I64, layout: Layout) -> Supported:
        heard, links = np.flatnonzero(self._voices[rows]), NO_CELLS
        if len(heard):
            links = pooled(map(self._weighted, rows[heard].tolist()), layout.take(heard))
        return Supported(self._profiles.group(rows, layout), links)

    def merge(self, a: Supported, b: Supported) -> tuple[U8, Supported]:
        path, profile = self._profiles.merge(a.profile, b.profile, self._support(a, b))
        links = add_cells(
            a=a.links, b=b.links, a_places=_places(path, B_ONLY), b_places=_places(path, A_ONLY)
        )
        return path, Supported(profile, links)

    def path(self, a: Supported, b: Supported) -> U8:
        return self._profiles.merge(a.profile, b.profile, self._support(a, b))[0]

    def _weighted(self, row: int) -> Cells:
        links = self._evidence(row).copy()
        links["value"] *= self._voices[row]
        return links

    def _support(self, a: Supported, b: Supported) -> Cells:
        pairs = float(a.profile[OUTSIDE, 0] * b.profile[OUTSIDE, 0])
        support = multiply_columns(
            a=a.links,
            b=b.links,
            a_width=a.profile.shape[1] - 1,
            b_width=b.profile.shape[1] - 1,
            least=_LEAST_SUPPORT * pairs,
        )
        support["value"] *= np.float32(self._strength / pairs)
        return support


def voices_of(parts: list[I64], sequences: Encoded, weights: F32) -> F32:
    """One row of each part speaks with the weight of them all: a long one, but not the longest."""
    voices = np.zeros_like(weights)
    for rows in parts:
        by_length = rows[np.argsort(sequences.lengths[rows], kind="stable")]
        voices[by_length[len(rows) * 2 // 3]] = weights[rows].sum()
    return voices


def _places(path: U8, absent: int) -> I32:
    return np.flatnonzero(path != absent).astype(np.int32)
