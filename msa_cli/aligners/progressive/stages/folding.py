"""Aligning and folding together, like DAFS: a merge gains for base pairs that both sides keep."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.progressive.stages.expected_accuracy import AccuracyMerger, Supported
from msa_cli.kernels.library.sparse import Coo, add_sparse, coo_matrix, multiply_columns
from msa_cli.library.rna.base_pairs import row_base_pairs
from msa_cli.library.rna.consensus import consensus_pairs
from msa_cli.library.settings import Settings
from msa_cli.model import F64, I64, U8, Encoded, Layout
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.arrays import SMALL_SAMPLE, offsets_of
from msa_cli.trees.diversity import sample_by_weight

_REWARD = 0.1
"""Two columns gain up to this share of full support for a base pair that both keep."""
_SURE_ROWS = 4
"""The probabilities of a group with fewer effective rows than this are flattened."""
_TURNS = 3
_MIN_PRODUCT = 0.001


class Folded(NamedTuple):
    supported: Supported
    rows: I64
    layout: Layout
    """These rows are a sample of the group's, in all of its columns."""


class FoldingMerger:
    def __init__(
        self, merger: AccuracyMerger, sequences: Encoded, diversity: F64, settings: Settings
    ) -> None:
        self._merger, self._sequences, self._diversity = merger, sequences, diversity
        self._settings = settings
        self._fold = cache(partial(row_base_pairs, sequences, max_span=settings.max_pair_span))

    def group(self, rows: I64, layout: Layout) -> Folded:
        return self._sampled(self._merger.group(rows, layout), rows, layout)

    def merge(self, a: Folded, b: Folded) -> tuple[U8, Folded]:
        path, both = self._merger.merge(a.supported, b.supported, self._scores(a, b))
        places = (np.flatnonzero(path != absent).astype(np.int32) for absent in (B_ONLY, A_ONLY))
        columns = [own[side.layout.columns] for own, side in zip(places, (a, b), strict=True)]
        rows = np.append(a.rows, b.rows)
        layout = Layout(
            np.concatenate(columns), offsets_of(self._sequences.lengths[rows]), len(path)
        )
        return path, self._sampled(both, rows, layout)

    def path(self, a: Folded, b: Folded) -> U8:
        return self._merger.path(a.supported, b.supported, self._scores(a, b))

    def _sampled(self, supported: Supported, rows: I64, layout: Layout) -> Folded:
        if len(rows) <= SMALL_SAMPLE:
            return Folded(supported, rows, layout)
        kept, _ = sample_by_weight(self._diversity[rows], SMALL_SAMPLE)
        return Folded(supported, rows[kept], layout.take(kept))

    def _base_pairs(self, group: Folded) -> Coo:
        """A few rows often fold wrongly, so any pair that they can form counts for something."""
        rows, span = group.rows, self._settings.max_pair_span
        folds, sample = list(map(self._fold, rows.tolist())), self._sequences.take(rows)
        pairs = consensus_pairs(sample, group.layout, self._diversity[rows], folds, span)
        pairs["value"] **= min(1, float(self._diversity[rows].sum()) / _SURE_ROWS)
        return pairs

    def _scores(self, a: Folded, b: Folded) -> Coo:
        """Returns the support, with each two columns' reward for the matches of their partners.
        Those matches depend on the path in turn, so they are the mean of the paths so far."""
        support, strength = self._merger.support(a.supported, b.supported), self._settings.strength
        pairs, widths = (self._base_pairs(a), self._base_pairs(b)), (a.layout.width, b.layout.width)
        matches = _times(support, 1 / strength)
        matches["value"] = np.sqrt(matches["value"].clip(0))
        for turn in range(_TURNS):
            rewards = _times(_partners_matched(matches, pairs, widths), _REWARD * strength)
            scores = _sum(support, rewards, widths)
            if turn + 1 < _TURNS:
                path = self._merger.path(a.supported, b.supported, scores)
                i, j = (np.cumsum(path != absent)[path == BOTH] - 1 for absent in (B_ONLY, A_ONLY))
                matches = _sum(_times(matches, 0.5), coo_matrix(i, j, 0.5), widths)
        return scores


def _partners_matched(matches: Coo, pairs: tuple[Coo, Coo], widths: tuple[int, int]) -> Coo:
    """For two columns, the chance that both pair, to the same side, with columns that match."""
    (n, m), sides = widths, []
    for to_the_right in (False, True):
        a, b = (each[(each["row"] < each["column"]) == to_the_right] for each in pairs)
        half = multiply_columns(a=matches, b=a, a_width=m, b_width=n, cutoff=_MIN_PRODUCT)
        sides.append(multiply_columns(a=half, b=b, a_width=n, b_width=m, cutoff=_MIN_PRODUCT))
    return _sum(sides[0], sides[1], widths)


def _times(entries: Coo, factor: float) -> Coo:
    return coo_matrix(entries["row"], entries["column"], entries["value"] * factor)


def _sum(a: Coo, b: Coo, widths: tuple[int, int]) -> Coo:
    in_place = np.arange(widths[1], dtype=np.int32)
    return add_sparse(a=a, b=b, a_places=in_place, b_places=in_place)
