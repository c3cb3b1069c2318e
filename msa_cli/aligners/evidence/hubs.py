"""Evidence from pair posteriors, made consistent through a few representative sequences.

The witnesses are the residues of these hubs. A family of N needs N * K posteriors for K hubs.
"""

import numpy as np

from msa_cli.aligners.evidence.base_pairs import base_pairs
from msa_cli.aligners.evidence.pair_model import PairModel
from msa_cli.kernels.sparse import (
    Cells,
    cells_of,
    multiply_columns,
    multiply_masked,
    row_starts,
    transposed,
)
from msa_cli.kernels.threads import parallel_map
from msa_cli.model.arrays import F64, I64
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_LEAST_RELAYED = 0.03
_LEAST_KEPT = 0.02


class HubEvidence:
    def __init__(
        self,
        sequences: Encoded,
        hubs: I64,
        shares: F64,
        model: PairModel,
        softening: float,
        pairing: float,
        job: Job,
    ) -> None:
        """`shares` is the part of the family that each hub stands for. Posteriors are raised to the
        power `softening`, for a model that is too sure of itself. Two bases are up to `pairing`
        times likelier to align when their partners in the folded RNA do."""
        self._sequences, self._model = sequences, model
        self._softening, self._pairing = softening, pairing
        self._hub_of = {row: hub for hub, row in enumerate(hubs.tolist())}
        self._panel = panel = sequences.take(hubs)
        self._opening = np.concatenate([model.opening(codes) for codes in panel])
        self._shares = np.repeat(shares, panel.lengths).astype(np.float32)
        self._root_shares = np.sqrt(self._shares)

        with job.monitor.stage("Posteriors of the hubs", len(hubs)) as advance:
            if pairing:
                self._hub_pairs = parallel_map(self._partners, hubs.tolist(), job.threads)
                self._panel_pairs = np.concatenate(
                    list(map(_shifted, self._hub_pairs, panel.offsets, panel.offsets))
                )

            def compare(row: int) -> tuple[Cells, Cells]:
                direct = self._posteriors(row)
                advance(1)
                relay = transposed(direct.compress(direct["value"] > _LEAST_RELAYED))
                relay["row"] += panel.offsets[self._hub_of[row]]
                relay["value"] *= self._shares[relay["column"]]
                return direct, relay

            self._direct, relays = zip(
                *parallel_map(compare, hubs.tolist(), job.threads), strict=True
            )
        self._relay = np.concatenate(relays)
        self._relay_starts = row_starts(self._relay, len(panel.codes))

    def __call__(self, row: int) -> Cells:
        """A residue's link to a witness is the mean, over the hubs, of the paths by way of one."""
        hub, length = self._hub_of.get(row), int(self._sequences.lengths[row])
        links = self._posteriors(row) if hub is None else self._direct[hub].copy()
        relayed = multiply_masked(
            square=self._relay, square_starts=self._relay_starts, cells=links, width=length
        )
        if hub is None:
            relayed += links["value"] / np.float32(len(self._sequences))
        else:
            relayed[slice(*np.searchsorted(links["row"], self._panel.offsets[hub : hub + 2]))] = 1
        links["value"] = relayed * self._root_shares.take(links["row"])
        return links.compress(relayed > _LEAST_KEPT)

    def hub_distances(self) -> F64:
        """One minus the expected accuracy of each pair of hubs: the number of right pairs in an
        alignment drawn from the model, over the geometric mean of their lengths."""
        lengths = self._panel.lengths
        owners = np.repeat(np.arange(len(lengths)), lengths)
        power = 2 / self._softening
        right = np.array(
            [
                np.bincount(owners[links["row"]], links["value"] ** power, len(lengths))
                for links in self._direct
            ]
        )
        accuracy = (right + right.T) / 2 / np.sqrt(lengths[:, None] * lengths)
        return np.asarray(np.maximum(1 - accuracy, 0))

    def _posteriors(self, row: int) -> Cells:
        codes, hub, panel = self._sequences[row], self._hub_of.get(row), self._panel
        others = np.flatnonzero(np.arange(len(panel)) != hub)
        links = self._model.posteriors(panel, self._opening, others, codes)
        if self._pairing:
            boosts = self._pairing_boosts(row, links)
            links = self._model.posteriors(panel, self._opening, others, codes, boosts)
        links["value"] **= np.float32(self._softening)
        if hub is None:
            return links
        start, positions = panel.offsets[hub], np.arange(len(codes))
        at = np.searchsorted(links["row"], start)
        return np.concatenate([links[:at], cells_of(start + positions, positions, 1), links[at:]])

    def _partners(self, row: int) -> Cells:
        pairs = base_pairs(self._sequences[row])
        pairs["value"] = np.sqrt(pairs["value"])
        return pairs

    def _pairing_boosts(self, row: int, links: Cells) -> Cells:
        """For each two bases, how surely they have partners that align."""
        hub, length = self._hub_of.get(row), int(self._sequences.lengths[row])
        own, witnesses = (
            self._partners(row) if hub is None else self._hub_pairs[hub],
            len(self._shares),
        )
        halfway = multiply_columns(
            a=links, b=self._panel_pairs, a_width=length, b_width=witnesses, least=0.003
        )
        boosts = multiply_columns(a=halfway, b=own, a_width=witnesses, b_width=length, least=0.001)
        boosts["value"] = self._pairing * np.sqrt(boosts["value"])
        return boosts


def _shifted(cells: Cells, rows: int, columns: int) -> Cells:
    return cells_of(cells["row"] + rows, cells["column"] + columns, cells["value"])
