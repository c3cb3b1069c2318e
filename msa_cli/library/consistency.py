"""Match posteriors after the consistency transformation.

The intermediates are the residues of K representatives, so N sequences need N * K pair HMM runs.
"""

import numpy as np

from msa_cli.kernels.sparse import (
    Coo,
    coo_matrix,
    multiply_columns,
    multiply_masked,
    row_starts,
    transposed,
)
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.base_pairs import base_pairs
from msa_cli.library.pair_hmm import PairHmm
from msa_cli.library.settings import Settings
from msa_cli.model.arrays import F64, I64
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded


class ConsistentPosteriors:
    def __init__(
        self,
        sequences: Encoded,
        representatives: I64,
        shares: F64,
        model: PairHmm,
        settings: Settings,
        job: Job,
    ) -> None:
        """`shares` is the part of the family that each representative stands for."""
        self._sequences, self._model = sequences, model
        self._settings, self._pairing = settings, settings.pairing
        self._representative_of = {
            row: representative for representative, row in enumerate(representatives.tolist())
        }
        self._panel = panel = sequences.take(representatives)
        self._opening = np.concatenate([model.opening(codes) for codes in panel])
        self._shares = np.repeat(shares, panel.lengths).astype(np.float32)
        self._root_shares = np.sqrt(self._shares)

        with job.monitor.stage(
            "Posteriors of the representatives", len(representatives)
        ) as advance:
            if self._pairing:
                self._representative_pairs = parallel_map(
                    self._partners, representatives.tolist(), job.threads
                )
                self._panel_pairs = np.concatenate(
                    list(map(_shifted, self._representative_pairs, panel.offsets, panel.offsets))
                )

            def compare(row: int) -> tuple[Coo, Coo]:
                direct = self._posteriors(row)
                advance(1)
                transform = transposed(
                    direct.compress(direct["value"] > settings.least_intermediate)
                )
                transform["row"] += panel.offsets[self._representative_of[row]]
                transform["value"] *= self._shares[transform["column"]]
                return direct, transform

            self._direct, transforms = zip(
                *parallel_map(compare, representatives.tolist(), job.threads), strict=True
            )
        self._transform = np.concatenate(transforms)
        self._transform_starts = row_starts(self._transform, len(panel.codes))

    def __call__(self, row: int) -> Coo:
        """Each posterior becomes the mean, over the representatives, of the paths by way of one."""
        representative, length = self._representative_of.get(row), int(self._sequences.lengths[row])
        posteriors = (
            self._posteriors(row) if representative is None else self._direct[representative].copy()
        )
        transformed = multiply_masked(
            left=self._transform,
            left_starts=self._transform_starts,
            entries=posteriors,
            width=length,
        )
        if representative is None:
            transformed += posteriors["value"] / np.float32(len(self._sequences))
        else:
            transformed[
                slice(
                    *np.searchsorted(
                        posteriors["row"], self._panel.offsets[representative : representative + 2]
                    )
                )
            ] = 1
        posteriors["value"] = transformed * self._root_shares.take(posteriors["row"])
        return posteriors.compress(transformed > self._settings.least_transformed)

    def representative_distances(self) -> F64:
        """One minus the expected accuracy of each pair: the number of right pairs in an alignment
        drawn from the model, over the geometric mean of their lengths."""
        lengths = self._panel.lengths
        owners = np.repeat(np.arange(len(lengths)), lengths)
        power = 2 * self._settings.temperature
        right = np.array(
            [
                np.bincount(owners[posteriors["row"]], posteriors["value"] ** power, len(lengths))
                for posteriors in self._direct
            ]
        )
        accuracy = (right + right.T) / 2 / np.sqrt(lengths[:, None] * lengths)
        return np.asarray(np.maximum(1 - accuracy, 0))

    def _posteriors(self, row: int) -> Coo:
        codes, representative, panel = (
            self._sequences[row],
            self._representative_of.get(row),
            self._panel,
        )
        others = np.flatnonzero(np.arange(len(panel)) != representative)
        posteriors = self._model.posteriors(panel, self._opening, others, codes)
        if self._pairing:
            boosts = self._pairing_boosts(row, posteriors)
            posteriors = self._model.posteriors(panel, self._opening, others, codes, boosts)
        posteriors["value"] **= np.float32(1 / self._settings.temperature)
        if representative is None:
            return posteriors
        start, positions = panel.offsets[representative], np.arange(len(codes))
        at = np.searchsorted(posteriors["row"], start)
        return np.concatenate(
            [posteriors[:at], coo_matrix(start + positions, positions, 1), posteriors[at:]]
        )

    def _partners(self, row: int) -> Coo:
        pairs = base_pairs(self._sequences[row])
        pairs["value"] = np.sqrt(pairs["value"])
        return pairs

    def _pairing_boosts(self, row: int, posteriors: Coo) -> Coo:
        """For each two bases, how surely they have partners that align."""
        representative, length = self._representative_of.get(row), int(self._sequences.lengths[row])
        own, intermediates = (
            self._partners(row)
            if representative is None
            else self._representative_pairs[representative],
            len(self._shares),
        )
        halfway = multiply_columns(
            a=posteriors, b=self._panel_pairs, a_width=length, b_width=intermediates, least=0.003
        )
        boosts = multiply_columns(
            a=halfway, b=own, a_width=intermediates, b_width=length, least=0.001
        )
        boosts["value"] = self._pairing * np.sqrt(boosts["value"])
        return boosts


def _shifted(cells: Coo, rows: int, columns: int) -> Coo:
    return coo_matrix(cells["row"] + rows, cells["column"] + columns, cells["value"])
