"""Distances between unaligned sequences, from their longest common subsequences."""

import numpy as np

from msa_cli.kernels.threads import parallel_map
from msa_cli.kernels.trees.lcs import lcs_lengths
from msa_cli.model import F64, I64, Encoded, Job

BLOCK_ROWS = 64


def condensed(distance_matrix: F64) -> F64:
    """Flatten a square matrix as SciPy does, to the pairs (0, 1), (0, 2) ... (1, 2) ..."""
    return np.asarray(distance_matrix[~np.tri(len(distance_matrix), dtype=bool)])


def lcs_distances(sequences: Encoded, rows: I64, columns: I64) -> F64:
    """One minus the longest common subsequence over the geometric mean of the two lengths."""
    common = lcs_lengths(
        codes=sequences.codes, offsets=sequences.offsets, patterns=rows, texts=columns
    )
    lengths = sequences.lengths
    return np.asarray(1 - common / np.sqrt(lengths[rows, None] * lengths[columns]))


def all_lcs_distances(sequences: Encoded, job: Job) -> F64:
    """The square matrix of `lcs_distances`."""
    count = len(sequences)
    order = np.argsort(sequences.lengths, kind="stable")
    distance_matrix = np.empty((count, count))
    with job.monitor.stage("Distances", count * (count + BLOCK_ROWS) / 2) as advance:

        def fill(start: int) -> None:
            stop = start + BLOCK_ROWS
            block = lcs_distances(sequences, order[start:stop], order[:stop])
            distance_matrix[start:stop, :stop], distance_matrix[:stop, start:stop] = block, block.T
            advance(block.size)

        parallel_map(fill, range(0, count, BLOCK_ROWS)[::-1], job.threads)
    rank = np.argsort(order)
    return distance_matrix.take(rank, axis=0).take(rank, axis=1)
