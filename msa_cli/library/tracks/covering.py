"""Which rows are worth the cost of a track."""

from collections.abc import Sequence

import numpy as np

from msa_cli.library.settings import TRACKS
from msa_cli.model import Encoded
from msa_cli.model.arrays import LARGE_SAMPLE, evenly_spaced
from msa_cli.trees.lcs_distances import lcs_distances


def covering_rows(
    sequences: Encoded, enough: float, limit: int, given: Sequence[int] = ()
) -> list[int]:
    """Choose up to `limit` rows, after those `given`, until every sampled row is `enough` like one.
    Each is the uncovered row that most raises the rows' similarity to their nearest chosen one."""
    rows = evenly_spaced(len(sequences), LARGE_SAMPLE)
    similarity = 1 - lcs_distances(sequences, rows, rows)
    nearest = similarity[np.searchsorted(rows, given)].max(axis=0, initial=0)
    chosen = list(given)
    while nearest.min() < enough and len(chosen) < limit:
        gains = np.maximum(similarity - nearest, 0).sum(axis=1)
        best = np.where(nearest < enough, gains, -1).argmax()
        chosen.append(int(rows[best]))
        nearest = np.maximum(nearest, similarity[best])
    return chosen


def rows_to_embed(sequences: Encoded) -> list[int]:
    needed = covering_rows(sequences, TRACKS.covered, TRACKS.max_embedded)
    rows = covering_rows(sequences, TRACKS.well_covered, TRACKS.max_embedded, needed)
    cheap = int((np.cumsum(sequences.lengths[rows]) <= TRACKS.cheap_residues).sum())
    return rows[: max(cheap, len(needed))]
