"""What adds to the log-odds of a match, beyond the two letters."""

from typing import Protocol

import numpy as np

from msa_cli.kernels.library.sparse import Coo, coo_matrix, multiply_columns
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.base_pairs import base_pairs
from msa_cli.library.settings import Settings
from msa_cli.model import I64, Encoded, Job, offsets_of
from msa_cli.model.tracks import UNPAIRED

_MIN_PARTIAL_PRODUCT = 0.003
"""Smaller entries are dropped from the product of the posteriors and the representatives' pairs."""
_MIN_FULL_PRODUCT = 0.001
"""Smaller entries are dropped once that is multiplied by the row's own base pairs."""


class Term(Protocol):
    def boosts(self, row: int, posteriors: Coo) -> Coo:
        """Return boosts for pairs of residues, whose odds are then multiplied by one plus the
        boost. As in the `posteriors` so far, rows are the representatives' residues and columns are
        this sequence's."""


class BasePairing:
    """Two bases are likelier to align if their partners in the folded RNA do. A row is
    folded here unless its partners were given."""

    def __init__(
        self, sequences: Encoded, representatives: I64, settings: Settings, job: Job
    ) -> None:
        self._sequences, self._settings = sequences, settings
        rows, offsets = representatives.tolist(), offsets_of(sequences.lengths[representatives])
        folds = parallel_map(self._partners, rows, job.threads)
        self._folded, self._intermediates = dict(zip(rows, folds, strict=True)), int(offsets[-1])
        self._all_folds = np.concatenate(
            [
                coo_matrix(fold["row"] + start, fold["column"] + start, fold["value"])
                for fold, start in zip(folds, offsets, strict=False)
            ]
        )

    def boosts(self, row: int, posteriors: Coo) -> Coo:
        own = self._folded[row] if row in self._folded else self._partners(row)
        length, width = int(self._sequences.lengths[row]), self._intermediates
        partial = multiply_columns(
            a=posteriors,
            b=self._all_folds,
            a_width=length,
            b_width=width,
            cutoff=_MIN_PARTIAL_PRODUCT,
        )
        boosts = multiply_columns(
            a=partial, b=own, a_width=width, b_width=length, cutoff=_MIN_FULL_PRODUCT
        )
        boosts["value"] = self._settings.pairing * np.sqrt(boosts["value"])
        return boosts

    def _partners(self, row: int) -> Coo:
        tracks = self._sequences.tracks
        if tracks and (given := tracks[row].partners) is not None:
            paired = np.flatnonzero(given != UNPAIRED)
            return coo_matrix(paired, given[paired], 1)
        pairs = base_pairs(self._sequences[row], self._settings.max_pair_span)
        pairs["value"] = np.sqrt(pairs["value"])
        return pairs
