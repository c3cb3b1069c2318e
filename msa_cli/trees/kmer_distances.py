"""Distances by the share of k-mers that two sequences have in common (Edgar, 2004)."""

import math

import numpy as np

from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.model import F64, I64, U8, Alphabet, Encoded, Job
from msa_cli.model.arrays import offsets_of, ranges

_DAYHOFF_GROUPS = ("AGPST", "C", "DENQ", "FWY", "HKR", "ILMV")
_USUAL_K = 6


def kmer_distances(sequences: Encoded, alphabet: Alphabet, job: Job) -> F64:
    """One minus the share of the shorter row's k-mers that both have; NaN if it has none."""
    count = len(sequences)
    groups = _groups(alphabet)
    # Long sequences need longer k-mers, or all would share most of them by chance.
    typical = int(np.median(sequences.lengths))
    telling = math.ceil(math.log(4 * typical, max(2, min(alphabet.standard, len(_DAYHOFF_GROUPS)))))
    owners, kmers = _kmers(sequences, groups, min(max(_USUAL_K, telling), typical))
    totals = np.bincount(owners, minlength=count)
    offsets = offsets_of(totals)

    # The n-th copy of a k-mer in one sequence matches only the n-th copy in another.
    order = np.lexsort((kmers, owners))
    copies = np.arange(len(kmers)) - _run_starts(kmers[order], owners[order])
    kmers = kmers[order]
    by_token = np.lexsort((copies, kmers))
    holders, places = owners[by_token], np.argsort(by_token)
    firsts = _run_starts(kmers[by_token], copies[by_token])[places]

    distance_matrix = np.zeros((count, count))
    with job.monitor.stage("Distances", count) as advance, np.errstate(invalid="ignore"):
        for row in range(count):
            own = slice(offsets[row], offsets[row + 1])
            shared = np.bincount(
                holders[ranges(firsts[own], places[own] - firsts[own])], minlength=row
            )
            possible = np.minimum(totals[:row], totals[row])
            distance_matrix[row, :row] = distance_matrix[:row, row] = 1 - shared / possible
            advance(1)
    return distance_matrix


def _groups(alphabet: Alphabet) -> U8:
    """The group of each code. Amino acids fall into six, and ambiguous letters make one more."""
    if alphabet.kind != "protein":
        return np.minimum(np.arange(len(alphabet), dtype=np.uint8), alphabet.standard)
    groups = np.full(len(alphabet), len(_DAYHOFF_GROUPS), np.uint8)
    for group, letters in enumerate(_DAYHOFF_GROUPS):
        groups[alphabet.encode(letters.encode())] = group
    return groups


def _kmers(sequences: Encoded, groups: U8, k: int) -> tuple[I64, I64]:
    """The row of every k-mer, rising, and the k-mer as a number."""
    owners = np.repeat(np.arange(len(sequences)), sequences.lengths)
    starts = np.flatnonzero(np.arange(len(owners)) + k <= sequences.offsets[owners + 1])
    return owners[starts], encode_kmers(groups[sequences.codes], k, int(groups.max()) + 1)[starts]


def _run_starts(first: I64, second: I64) -> I64:
    """For each place, where the run of places equal to it in both arrays begins."""
    begins = (np.diff(first, prepend=-1) != 0) | (np.diff(second, prepend=-1) != 0)
    return np.asarray(np.maximum.accumulate(np.arange(len(first)) * begins))
