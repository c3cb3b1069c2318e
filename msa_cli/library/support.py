"""How far the library bears out a finished alignment."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.sparse import keys_of
from msa_cli.kernels.threads import parallel_map
from msa_cli.library import Library, pooled
from msa_cli.library.settings import CONSERVED, CONTEXT, ISLANDS, Settings
from msa_cli.model import F32, F64, I64, Encoded, Job, Layout


class Calibration(NamedTuple):
    """A line in log odds, from support to the share of pairs that references bear out.
    `benchmarks/calibration.py` refits it."""

    slope: float
    shift: float

    def __call__(self, support: F64) -> F64:
        support = np.clip(support, 1e-4, 1 - 1e-4)
        odds = np.exp(self.shift) * (support / (1 - support)) ** self.slope
        return np.asarray(odds / (1 + odds))

    def support_for(self, probability: float) -> float:
        probability = min(probability, 1 - 1e-4)
        odds = (probability / (1 - probability) / np.exp(self.shift)) ** (1 / self.slope)
        return float(odds / (1 + odds))


class Lines(NamedTuple):
    """Support is a product over several pairs, so it understates more the more rows agree. A
    family's shift lies between these two, by its `crowding`."""

    slope: float
    for_two: float
    for_many: float


_FOR_MOTIFS = Calibration(1.7, -0.3)
_FOR_PROTEINS = Lines(1.05, 0, 2.45)
_FOR_NUCLEOTIDES = Lines(1.0, 0, 2.8)
"""These hold for letters alone, and were fitted to simulated families. The rest were fitted to
real ones."""
_FOR_PROTEINS_IN_CONTEXT = Lines(0.72, 0.55, 1.87)
_FOR_RNA_IN_CONTEXT = Lines(0.55, 0.2, 1.6)
_FOR_EMBEDDINGS = Lines(0.39, 0.36, 1.15)
_FOR_STRUCTURES = Lines(0.55, 0, 2.9)
"""This is steeper than fitted, so that no support still means no confidence. The families of
structures have no foreign domains to show that."""
_NEAR = 30
"""A row that ends more columns than this away from a residue says nothing about it."""


def crowding(representatives: int) -> float:
    """This is 0 for a pair of rows, and nears 1 for many."""
    return max(0, 1 - 2 / representatives) ** 2


def calibration_for(fitted: Settings, sequences: Encoded) -> Calibration:
    """Each kind of evidence has its own lines, which count as far as the family has that kind. But
    where clear motifs lie among unrelated residues, the doubt about their ends is well founded."""
    model, tracks = fitted.model, sequences.tracks or []
    if model.skip == ISLANDS["skip"] and (model.conserved > CONSERVED[1] or model.gap_rate < 0.5):
        return _FOR_MOTIFS
    lines = np.array(_FOR_PROTEINS if model.lambda_ else _FOR_NUCLEOTIDES)
    solved = sum(each.trace is not None for each in tracks)
    for own, share in (
        (_FOR_PROTEINS_IN_CONTEXT, model.context / CONTEXT.weight)
        if model.lambda_
        else (_FOR_RNA_IN_CONTEXT, model.context),
        (_FOR_EMBEDDINGS, any(each.embedding for each in tracks)),
        (_FOR_STRUCTURES, max(solved - 1, 0) / max(len(sequences) - 1, 1)),
    ):
        lines += share * (np.array(own) - lines)
    slope, for_two, for_many = lines.tolist()
    return Calibration(slope, for_two + crowding(fitted.representatives) * (for_many - for_two))


def residue_confidence(layout: Layout, library: Library, calibration: Calibration, job: Job) -> F32:
    """For each residue, the share of the others in its column that it is expected to belong with;
    for one that is alone there, the share of the rows nearby that have no place for it."""
    support = residue_support(layout, library, job)
    alone = np.bincount(layout.columns)[layout.columns] == 1
    return np.where(alone, support, calibration(support)).astype(np.float32)


def _rows_near(layout: Layout) -> I64:
    """For each column, the number of rows that reach it or end close by."""
    firsts, lasts = (np.sort(each) for each in layout.spans())
    columns = np.arange(layout.width)
    return firsts.searchsorted(columns + _NEAR, "right") - lasts.searchsorted(columns - _NEAR)


def residue_support(layout: Layout, library: Library, job: Job) -> F64:
    """Returns what `residue_confidence` does, but before calibration."""
    rows = range(len(layout))
    with job.monitor.stage("Confidence", 2 * len(rows)) as advance:
        total = pooled(map(library.posteriors, rows), layout)
        advance(len(rows))
        keys = keys_of(total["row"], total["column"])
        by_intermediate = np.bincount(total["row"], total["value"])
        partners, nearby = np.bincount(layout.columns) - 1, _rows_near(layout)

        def support_of(row: int) -> F64:
            posteriors, columns = library.posteriors(row), layout[row]
            through, positions, own = (posteriors[name] for name in ("row", "column", "value"))
            in_column = total["value"][keys.searchsorted(keys_of(through, columns[positions]))]
            elsewhere = (by_intermediate - np.bincount(through, own, len(by_intermediate)))[through]
            shared = np.bincount(positions, own * (in_column - own), len(columns))
            wanted = np.bincount(positions, own * elsewhere, len(columns))
            advance(1)
            others = partners[columns]
            unplaced = 1 - wanted / np.maximum(1, nearby[columns] - 1)
            return np.where(others > 0, shared / np.maximum(others, 1), unplaced).clip(0, 1)

        return np.concatenate(parallel_map(support_of, rows, job.threads))
