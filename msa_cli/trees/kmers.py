"""Distances by the share of short words that two sequences have in common (Edgar, 2004)."""

import math

import numpy as np

from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, offsets_of
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_DAYHOFF_GROUPS = ("AGPST", "C", "DENQ", "FWY", "HKR", "ILMV")
_USUAL_LENGTH = 6


def kmer_distances(sequences: Encoded, alphabet: Alphabet, job: Job) -> F64:
    """One minus the words in common over the words of the shorter; NaN if that has none."""
    count = len(sequences)
    groups = _groups(alphabet)
    # Long sequences need longer words, or all would share most of them by chance.
    typical = int(np.median(sequences.lengths))
    telling = math.ceil(math.log(4 * typical, max(2, min(alphabet.standard, len(_DAYHOFF_GROUPS)))))
    owners, words = _words(sequences, groups, min(max(_USUAL_LENGTH, telling), typical))
    totals = np.bincount(owners, minlength=count)
    offsets = offsets_of(totals)

    # The n-th copy of a word in one sequence matches only the n-th copy in another.
    order = np.lexsort((words, owners))
    copies = np.arange(len(words)) - _run_starts(words[order], owners[order])
    words = words[order]
    by_token = np.lexsort((copies, words))
    holders, places = owners[by_token], np.argsort(by_token)
    firsts = _run_starts(words[by_token], copies[by_token])[places]

    distance_matrix = np.zeros((count, count))
    with job.monitor.stage("Distances", count) as advance, np.errstate(invalid="ignore"):
        for row in range(count):
            own = slice(offsets[row], offsets[row + 1])
            earlier = places[own] - firsts[own]
            shifts = np.repeat(firsts[own] - offsets_of(earlier)[:-1], earlier)
            shared = np.bincount(holders[shifts + np.arange(len(shifts))], minlength=row)
            distance_matrix[row, :row] = distance_matrix[:row, row] = 1 - shared / totals[
                :row
            ].clip(max=totals[row])
            advance(1)
    return distance_matrix


def _groups(alphabet: Alphabet) -> I64:
    """By code. Amino acids fall into six groups, and ambiguous letters make one more."""
    if alphabet.kind != "protein":
        return np.minimum(np.arange(len(alphabet)), alphabet.standard)
    groups = np.full(len(alphabet), len(_DAYHOFF_GROUPS))
    for group, letters in enumerate(_DAYHOFF_GROUPS):
        groups[alphabet.encode(letters.encode())] = group
    return groups


def _words(sequences: Encoded, groups: I64, length: int) -> tuple[I64, I64]:
    """The sequence of every word, rising, and the word as a number."""
    owners = np.repeat(np.arange(len(sequences)), sequences.lengths)
    starts = np.flatnonzero(np.arange(len(owners)) + length <= sequences.offsets[owners + 1])
    letters, words = groups[sequences.codes], np.zeros(len(starts), np.int64)
    for place in range(length):
        words = words * (groups.max() + 1) + letters[starts + place]
    return owners[starts], words


def _run_starts(first: I64, second: I64) -> I64:
    """For each place, where the run of places equal to it in both arrays begins."""
    begins = (np.diff(first, prepend=-1) != 0) | (np.diff(second, prepend=-1) != 0)
    return np.asarray(np.maximum.accumulate(np.arange(len(first)) * begins))
