"""The progressive decoder: each merge takes the path with the most pairs expected to be right."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.kernels.library.sparse import (
    EMPTY,
    UNCHANGED,
    Coo,
    add_sparse,
    multiply_columns,
    rescaled,
)
from msa_cli.kernels.profiles.profile import inside_weights
from msa_cli.kernels.profiles.profile_table import ADJACENT, OUTSIDE
from msa_cli.library import Library, pooled
from msa_cli.library.alignment_sources import library_of
from msa_cli.library.settings import Settings, starting_model
from msa_cli.model import F32, I32, I64, U8, Alphabet, Encoded, Layout, ScoringRequest
from msa_cli.model.alignment import A_ONLY, B_ONLY

_STRENGTH_OF_ALIGNMENTS = 10
_MIN_INSIDE = np.float32(1e-6)


class Supported(NamedTuple):
    profile: F32
    posteriors: Coo
    """The weighted sum of the rows' posteriors."""


class AccuracyMerger:
    """Merges by the library's support. The profile score is added at a far lower weight, so it
    decides only what the library leaves open, such as an insertion that no intermediate shares."""

    def __init__(
        self,
        library: Library,
        profiles: ProfileMerger,
        settings: Settings,
        weights: F32,
        cutoff: float = 0,
    ) -> None:
        """The posteriors of a row whose weight is 0 are never computed. Two columns gain only what
        their mean support has above `cutoff`."""
        self._library, self._profiles, self._settings = library, profiles, settings
        self._weights, self._cutoff = weights, np.float32(cutoff)

    def group(self, rows: I64, layout: Layout) -> Supported:
        chosen, posteriors = self._weights[rows].nonzero()[0], EMPTY
        if len(chosen):
            own = layout if len(chosen) == len(rows) else layout.take(chosen)
            posteriors = pooled(map(self._weighted, rows[chosen].tolist()), own)
        return Supported(self._profiles.group(rows, layout), posteriors)

    def merge(self, a: Supported, b: Supported, scores: Coo | None = None) -> tuple[U8, Supported]:
        """`scores` stand in for the groups' `support`."""
        scores = self.support(a, b) if scores is None else scores
        path, profile = self._profiles.merge(a.profile, b.profile, scores)
        a_places, b_places = _places(path, B_ONLY), _places(path, A_ONLY)
        both = add_sparse(a=a.posteriors, b=b.posteriors, a_places=a_places, b_places=b_places)
        return path, Supported(profile, both)

    def path(self, a: Supported, b: Supported, scores: Coo | None = None) -> U8:
        scores = self.support(a, b) if scores is None else scores
        return self._profiles.merge(a.profile, b.profile, scores)[0]

    def _weighted(self, row: int) -> Coo:
        entries = self._library.posteriors(row)
        weights = np.full(self._library.lengths[row], self._weights[row], np.float32)
        return rescaled(
            entries=entries, values=UNCHANGED, rows=UNCHANGED, columns=weights, cutoff=0
        )

    def support(self, a: Supported, b: Supported) -> Coo:
        """Each pair of columns' mean support, over the pairs of rows that reach them."""
        a_inside, b_inside = (self._inside(each.profile) for each in (a, b))
        support = multiply_columns(
            a=a.posteriors,
            b=b.posteriors,
            a_width=len(a_inside),
            b_width=len(b_inside),
            cutoff=self._settings.least_support * _mean(a_inside) * _mean(b_inside),
        )
        if self._cutoff:
            a_filled, b_filled = (each.profile[:ADJACENT, 1:].sum(axis=0) for each in (a, b))
            support["value"] -= (
                self._cutoff * a_filled[support["row"]] * b_filled[support["column"]]
            )
        rows, columns = np.float32(self._settings.strength) / a_inside, np.reciprocal(b_inside)
        return rescaled(entries=support, values=UNCHANGED, rows=rows, columns=columns, cutoff=0)

    def _inside(self, profile: F32) -> F32:
        """For each column, the weight of the rows that have begun and are not over. Among whole
        sequences all count, or one row's extension would weigh as much as the family's core."""
        outside = profile[OUTSIDE]
        if self._settings.model.is_global:
            return np.full(len(outside) - 1, outside[0])
        # A given alignment may begin or end with empty columns.
        return np.maximum(inside_weights(profile), _MIN_INSIDE)


def following(given: list[Layout], profiles: ProfileMerger, alphabet: Alphabet) -> AccuracyMerger:
    """Returns a merger whose library is finished alignments. Those are less sure than posteriors
    and often tie, so the profile score counts for more."""
    settings = Settings(starting_model(alphabet), strength=_STRENGTH_OF_ALIGNMENTS)
    return AccuracyMerger(library_of(given), profiles, settings, profiles.weights)


def without_packing(alphabet: Alphabet) -> ProfileScoring:
    """Gaps are free and every match costs a little, so only support joins two columns."""
    request = ScoringRequest(match=-0.1, mismatch=-0.1, gap_open=0, gap_extend=0)
    return ProfileScoring(request.resolve(alphabet), alphabet)


def representative_weights(parts: list[I64], sequences: Encoded, weights: F32) -> F32:
    """Gives each part's whole weight to one of its rows: a long one, but not the longest."""
    pooled_weights = np.zeros_like(weights)
    for rows in parts:
        by_length = rows[np.argsort(sequences.lengths[rows], kind="stable")]
        pooled_weights[by_length[len(rows) * 2 // 3]] = weights[rows].sum()
    return pooled_weights


def _places(path: U8, absent: int) -> I32:
    return np.nonzero(path != absent)[0].astype(np.int32)


def _mean(values: F32) -> float:
    return float(np.add.reduce(values)) / len(values)
