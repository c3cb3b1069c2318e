"""Which rows are worth the cost of a track."""

from collections.abc import Sequence

import numpy as np

from msa_cli.kernels.trees.lcs import lcs_lengths
from msa_cli.library.settings import TRACKS
from msa_cli.model.arrays import evenly_spaced
from msa_cli.model.sequences import Encoded

_SAMPLE_ROWS = 500


def covering_rows(
    sequences: Encoded, alike: float, most: int, given: Sequence[int] = ()
) -> list[int]:
    """Choose rows until every sampled row has a `likeness` of `alike` to one of them, or there are
    `most`. They start with those `given`, and each next one is the uncovered row that most raises
    the summed likeness of the rows to their nearest chosen one."""
    rows, lengths = evenly_spaced(len(sequences), _SAMPLE_ROWS), sequences.lengths
    common = lcs_lengths(
        codes=sequences.codes, offsets=sequences.offsets, patterns=rows, texts=rows
    )
    likeness = common / np.sqrt(np.outer(lengths[rows], lengths[rows]))
    nearest = likeness[np.searchsorted(rows, given)].max(axis=0, initial=0)
    chosen = list(given)
    while nearest.min() < alike and len(chosen) < most:
        gains = np.maximum(likeness - nearest, 0).sum(axis=1)
        best = np.where(nearest < alike, gains, -1).argmax()
        chosen.append(int(rows[best]))
        nearest = np.maximum(nearest, likeness[best])
    return chosen


def rows_to_embed(sequences: Encoded) -> list[int]:
    needed = covering_rows(sequences, TRACKS.covered, TRACKS.most_embedded)
    rows = covering_rows(sequences, TRACKS.well_covered, TRACKS.most_embedded, needed)
    cheap = int((np.cumsum(sequences.lengths[rows]) <= TRACKS.cheap_residues).sum())
    return rows[: max(cheap, len(needed))]
