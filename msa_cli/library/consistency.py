"""The pair HMM as a source: match posteriors, after the consistency transformation.

The intermediates are the residues of K representatives, so N sequences need N * K runs of the HMM.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.sparse import (
    UNCHANGED,
    Coo,
    coo_matrix,
    copied,
    joined,
    multiply_masked,
    rescaled,
    row_starts,
    transposed,
)
from msa_cli.kernels.threads import run_stage
from msa_cli.library import Posteriors
from msa_cli.library.family_hmm import FamilyHmm
from msa_cli.library.panels import Panels
from msa_cli.library.rna.pairing import pairing_boosts
from msa_cli.library.settings import GEOMETRY, Settings
from msa_cli.model import F32, F64, I64, U8, Encoded, Job

_MIN_COUNTED = 0.1
"""Less likely pairs are most of the entries, and add little to a weight or a coverage."""
_MIN_IDENTITY = 0.02


class Representatives(NamedTuple):
    rows: I64
    shares: F64
    """The part of the family that each stands for."""


class _Direct(NamedTuple):
    """A sequence against the representatives, before the transformation."""

    entries: Coo
    """The posteriors, flattened by the temperature."""
    weights: F32 | None
    """Each representative's weight as an intermediate, relative to the mean; None if equal."""
    coverage: F32 | None
    """As in `Posteriors`."""


class ConsistentPosteriors:
    def __init__(
        self,
        sequences: Encoded,
        representatives: Representatives,
        hmm: FamilyHmm,
        panels: Panels,
        settings: Settings,
        job: Job,
    ) -> None:
        self._sequences, self._hmm, self._panels, self._settings = sequences, hmm, panels, settings
        rows, self._shares = representatives.rows.tolist(), representatives.shares
        self._number_of = {row: number for number, row in enumerate(rows)}
        self._chosen = chosen = sequences.take(rows)
        self._panel, self.intermediates = panels.representatives, len(chosen.codes)
        self._tracked = None
        if sequences.tracks and not hmm.is_nucleotide:
            from msa_cli.library.tracked import TrackedPairs

            self._tracked = TrackedPairs(
                sequences, representatives.rows, hmm, panels, settings.least_posterior
            )
        self._owners = np.repeat(np.arange(len(rows)), chosen.lengths)
        by_residue = self._shares.astype(np.float32)[self._owners]
        self._root_shares = np.sqrt(by_residue)

        def compare(row: int) -> tuple[_Direct, Coo]:
            direct = self._direct(row)
            likely = direct.entries["value"] > settings.least_intermediate
            onward = transposed(direct.entries.compress(likely))
            onward["row"] += chosen.offsets[self._number_of[row]]
            onward["value"] *= by_residue[onward["column"]]
            return direct, onward

        self._known, onward = zip(
            *run_stage("Posteriors of the representatives", compare, rows, job), strict=True
        )
        self._onward = joined(onward)
        self._onward_starts = row_starts(self._onward, self.intermediates)

    def posteriors(self, row: int) -> Posteriors:
        """Replaces each posterior by the mean of the paths through the representatives."""
        number, length = self._number_of.get(row), int(self._sequences.lengths[row])
        direct, weights, coverage = self._direct(row) if number is None else self._known[number]
        entries = direct
        if weights is not None:
            entries = copied(direct)
            entries["value"] *= weights.repeat(np.diff(self._bounds(direct)))
        values = multiply_masked(
            left=self._onward, left_starts=self._onward_starts, entries=entries, width=length
        )
        if number is None:
            values += direct["value"] / np.float32(len(self._sequences))
        if coverage is not None:
            values /= coverage.take(entries["column"])
        if number is not None:
            values[slice(*self._bounds(direct)[number : number + 2])] = 1
        cutoff = self._settings.least_transformed
        kept = rescaled(
            entries=direct, values=values, rows=self._root_shares, columns=UNCHANGED, cutoff=cutoff
        )
        return Posteriors(kept, coverage)

    def distances(self) -> F64:
        """One minus the expected accuracy of each pair of representatives: the number of right
        pairs in an alignment drawn from the model, over the geometric mean of their lengths."""
        lengths, power = self._chosen.lengths, 2 * self._settings.temperature
        right = np.array(
            [
                np.bincount(self._owners[entries["row"]], entries["value"] ** power, len(lengths))
                for entries, _, _ in self._known
            ]
        )
        if self._hmm.parameters.is_global:
            accuracy = (right + right.T) / 2 / np.sqrt(lengths[:, None] * lengths)
        else:  # A fragment is as near to what holds it as two whole copies would be.
            accuracy = (right + right.T) / 2 / np.minimum.outer(lengths, lengths)
        return np.asarray(np.maximum(1 - accuracy, 0))

    def _bounds(self, entries: Coo) -> I64:
        """Where each representative's entries start."""
        return np.searchsorted(entries["row"], self._chosen.offsets.astype(np.int32))

    def _direct(self, row: int) -> _Direct:
        settings, model, number = self._settings, self._hmm.parameters, self._number_of.get(row)
        own, cutoff = self._panels.of(row), settings.least_posterior
        others, codes = np.arange(len(self._chosen)), own.sequences.codes
        others = others if number is None else others[others != number]
        if self._tracked:
            entries, superposed = self._tracked.posteriors(others, row, own)
        else:
            entries, superposed = self._hmm.posteriors(self._panel, others, own, cutoff), None
        if settings.pairing:
            boosts = pairing_boosts(self._panel, own, entries, settings.pairing)
            entries = self._hmm.posteriors(self._panel, others, own, cutoff, boosts)
        if number is not None:
            positions, at = np.arange(len(codes)), self._bounds(entries)[number]
            itself = coo_matrix(self._chosen.offsets[number] + positions, positions, 1)
            entries = joined([entries[:at], itself, entries[at:]])
        weights = coverage = None
        if model.by_pair or not model.is_global:
            likely = entries.compress(entries["value"] > _MIN_COUNTED)
            weights = self._weights(likely, codes)
            coverage = (
                None if model.is_global else self._coverage(likely, weights, len(codes), number)
            )
        if superposed is not None and superposed.any() and not superposed.all():
            more = np.where(superposed, GEOMETRY.intermediate, 1) * (
                1 if weights is None else weights
            )
            weights = (more / (more * self._shares).sum()).astype(np.float32)
        if settings.temperature != 1:
            # Several times quicker than a power.
            logarithms = np.log(np.ascontiguousarray(entries["value"]))
            entries["value"] = np.exp(logarithms * np.float32(1 / settings.temperature))
        return _Direct(entries, weights, coverage)

    def _weights(self, likely: Coo, codes: U8) -> F32:
        """Weighs each representative by its identity with the row, so close ones count more."""
        chosen = self._chosen
        same = likely["value"] * (chosen.codes[likely["row"]] == codes[likely["column"]])
        identical = np.bincount(self._owners[likely["row"]], same, len(chosen))
        identities = identical / np.minimum(chosen.lengths, len(codes)) + _MIN_IDENTITY
        weights = identities**self._settings.closeness
        return np.asarray(weights / (weights * self._shares).sum(), np.float32)

    def _coverage(self, likely: Coo, weights: F32, length: int, own: int | None) -> F32:
        """A representative covers a residue if it matches that one, or those around it."""
        count, window = len(self._chosen), self._settings.coverage_window
        places = self._owners[likely["row"]] * length + likely["column"]
        matched = np.bincount(places, likely["value"], count * length).reshape(count, length)
        sums = np.cumsum(np.pad(matched, ((0, 0), (window + 1, window))), axis=1)
        around = (sums[:, 2 * window + 1 :] - sums[:, : -2 * window - 1]) / (2 * window + 1)
        covers = np.maximum(matched, around)
        covered = (covers * (weights * self._shares)[:, None]).sum(axis=0)
        # The row and its best partner always count in full, or faint posteriors would be magnified.
        own_share = 0 if own is None else self._shares[own]
        if own is not None:
            covers[own] = -1
        floor = np.minimum(1, own_share + self._shares[covers.argmax(axis=0)])
        return np.asarray(np.maximum(covered, floor), np.float32)
