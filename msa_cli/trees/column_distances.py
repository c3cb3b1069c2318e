"""Distances from the columns in which two aligned sequences both have an unambiguous letter."""

import numpy as np

from msa_cli.kernels.threads import parallel_map
from msa_cli.kernels.trees.differences import count_differences
from msa_cli.model import F64, I64, U8, Alphabet, Job

COLUMN_DISTANCES = ("identity", "kimura", "jc69", "k2p")


def substitution_distances(counts: I64, name: str) -> F64:
    """Turn counts from `count_differences` into the named distance; not finite if there is none."""
    compared, differing, transitions = counts
    with np.errstate(divide="ignore", invalid="ignore"):
        share = differing / compared
        if name == "kimura":
            return np.asarray(np.log(1 / (1 - share - share**2 / 5)))
        if name == "jc69":
            return np.asarray(0.75 * np.log(3 * compared / (3 * compared - 4 * differing)))
        if name == "k2p":
            return np.asarray(
                np.log(compared / (compared - differing - transitions)) / 2
                + np.log(compared / (compared - 2 * (differing - transitions))) / 4
            )
    return np.asarray(share)


def column_distances(codes: U8, alphabet: Alphabet, name: str, job: Job) -> F64:
    """The square matrix of `substitution_distances` between the rows of an alignment."""
    count, codes = len(codes), np.ascontiguousarray(codes)
    distance_matrix = np.zeros((count, count))
    with job.monitor.stage("Distances", count * (count - 1) / 2) as advance:

        def fill(row: int) -> None:
            earlier, letters = codes[:row], alphabet.standard
            counts = count_differences(row=codes[row], others=earlier, letters=letters)
            distances = substitution_distances(counts, name)
            distance_matrix[row, :row] = distance_matrix[:row, row] = distances
            advance(row)

        parallel_map(fill, range(1, count), job.threads)
    return distance_matrix
