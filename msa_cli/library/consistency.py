"""The pair HMM as a source: match posteriors, after the consistency transformation.

The intermediates are the residues of K representatives, so N sequences need N * K runs of the HMM.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.sparse import Coo, coo_matrix, multiply_masked, row_starts, transposed
from msa_cli.kernels.threads import parallel_map
from msa_cli.library import Posteriors
from msa_cli.library.fitting import FamilyHmm
from msa_cli.library.settings import Settings
from msa_cli.library.terms import Term
from msa_cli.model.arrays import F32, F64, I64
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded


class Representatives(NamedTuple):
    rows: I64
    shares: F64
    """The part of the family that each stands for."""


class _Direct(NamedTuple):
    """A sequence against the representatives, before the transformation."""

    entries: Coo
    """Flattened by the temperature."""
    weights: F32
    """Of each representative as its intermediate, relative to their mean."""
    coverage: F32
    right: F64
    """With each, the number of right pairs in an alignment drawn from the model."""


class ConsistentPosteriors:
    def __init__(
        self,
        sequences: Encoded,
        representatives: Representatives,
        hmm: FamilyHmm,
        terms: Sequence[Term],
        settings: Settings,
        job: Job,
    ) -> None:
        self._sequences, self._hmm, self._terms, self._settings = sequences, hmm, terms, settings
        rows, self._shares = representatives.rows.tolist(), representatives.shares
        self._number_of = {row: number for number, row in enumerate(rows)}
        chosen = sequences.take(rows)
        self._panel, self.intermediates = hmm.panel(chosen), len(chosen.codes)
        self._owners = np.repeat(np.arange(len(rows)), chosen.lengths)
        by_residue = self._shares.astype(np.float32)[self._owners]
        self._root_shares = np.sqrt(by_residue)

        with job.monitor.stage("Posteriors of the representatives", len(rows)) as advance:

            def compare(row: int) -> tuple[_Direct, Coo]:
                direct = self._direct(row)
                advance(1)
                likely = direct.entries["value"] > settings.least_intermediate
                onward = transposed(direct.entries.compress(likely))
                onward["row"] += chosen.offsets[self._number_of[row]]
                onward["value"] *= by_residue[onward["column"]]
                return direct, onward

            self._known, onward = zip(*parallel_map(compare, rows, job.threads), strict=True)
        self._onward = np.concatenate(onward)
        self._onward_starts = row_starts(self._onward, self.intermediates)

    def posteriors(self, row: int) -> Posteriors:
        """Each becomes the mean, over the representatives, of the paths by way of one."""
        number, length = self._number_of.get(row), int(self._sequences.lengths[row])
        direct = self._direct(row) if number is None else self._known[number]
        entries, bounds = direct.entries.copy(), self._bounds(direct.entries)
        entries["value"] *= direct.weights.repeat(np.diff(bounds))
        values = multiply_masked(
            left=self._onward, left_starts=self._onward_starts, entries=entries, width=length
        )
        if number is None:
            values += direct.entries["value"] / np.float32(len(self._sequences))
        if not self._hmm.parameters.is_global:
            values /= direct.coverage.take(entries["column"])
        if number is not None:
            values[bounds[number] : bounds[number + 1]] = 1
        entries["value"] = values * self._root_shares.take(entries["row"])
        return Posteriors(
            entries.compress(values > self._settings.least_transformed), direct.coverage
        )

    def distances(self) -> F64:
        """One minus the expected accuracy of each pair of representatives."""
        right, lengths = (
            np.array([each.right for each in self._known]),
            self._panel.sequences.lengths,
        )
        accuracy = (right + right.T) / 2 / np.sqrt(lengths[:, None] * lengths)
        return np.asarray(np.maximum(1 - accuracy, 0))

    def _bounds(self, entries: Coo) -> I64:
        """Where each representative's entries start."""
        return np.searchsorted(entries["row"], self._panel.sequences.offsets.astype(np.int32))

    def _direct(self, row: int) -> _Direct:
        settings, panel, number = self._settings, self._panel, self._number_of.get(row)
        own, count = self._hmm.panel(self._sequences.take([row])), len(self._shares)
        others, codes = np.flatnonzero(np.arange(count) != number), own.sequences.codes
        entries = self._hmm.posteriors(panel, others, own, settings.least_posterior)
        for term in self._terms:
            boosts = term.boosts(row, entries)
            entries = self._hmm.posteriors(panel, others, own, settings.least_posterior, boosts)
        if number is not None:
            start, positions = panel.sequences.offsets[number], np.arange(len(codes))
            at, itself = self._bounds(entries)[number], coo_matrix(start + positions, positions, 1)
            entries = np.concatenate([entries[:at], itself, entries[at:]])

        # Unlikely pairs are most of the entries, and change none of these sums much.
        likely = entries.compress(entries["value"] > 0.1)
        owners, positions, values = self._owners[likely["row"]], likely["column"], likely["value"]
        same = panel.sequences.codes[likely["row"]] == codes[positions]
        shorter = np.minimum(panel.sequences.lengths, len(codes))
        weights = (np.bincount(owners, values * same, count) / shorter + 0.02) ** (
            settings.closeness * self._hmm.parameters.by_pair
        )
        weights /= (weights * self._shares).sum()
        coverage = np.ones(len(codes))
        if not self._hmm.parameters.is_global:
            matched = np.bincount(owners * len(codes) + positions, values, count * len(codes))
            covers = _near(
                np.asarray(matched.reshape(count, -1), np.float64), settings.coverage_window
            )
            coverage = (covers * (weights * self._shares)[:, None]).sum(axis=0)
            # A pair's own two sequences always count, or faint posteriors would be magnified.
            coverage = np.maximum(coverage, min(1, 2 / count))
        right = np.asarray(np.bincount(owners, values * values, count), np.float64)
        if settings.temperature != 1:
            entries["value"] **= np.float32(1 / settings.temperature)
        return _Direct(entries, weights.astype(np.float32), coverage.astype(np.float32), right)


def _near(matched: F64, window: int) -> F64:
    """The larger of each value and the mean of its row around it."""
    sums = np.cumsum(np.pad(matched, ((0, 0), (window + 1, window))), axis=1)
    return np.maximum(
        matched, (sums[:, 2 * window + 1 :] - sums[:, : -2 * window - 1]) / (2 * window + 1)
    )
