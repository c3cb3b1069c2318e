"""Row weights under which a crowd of similar rows counts as about one row.

Two rows are as similar as the share of k-mers that they have in common, and a row's weight is
divided by its similarity to the whole family. The weights sum to an effective number of rows. They
need no tree and no distances, and they see isoforms and fragments as well as near copies.
"""

import numpy as np

from msa_cli.kernels.seeds.kmers import MIXER, encode_kmers
from msa_cli.model import F64, I64, Alphabet, Encoded
from msa_cli.model.arrays import CACHED_CELLS, MEDIUM_SAMPLE, SMALL_SAMPLE, distinct, median

_PROTEIN_K = 5
_NUCLEOTIDE_K = 10
_KMERS_PER_ROW = 24
"""In a large family, about this many k-mers stand for each row."""
_ALL_KMERS = 1 << 16
"""Up to this many residues, every k-mer is used."""


def diversity_weights(sequences: Encoded, alphabet: Alphabet, rounds: int = 2) -> F64:
    """Each row's weight: 1 if no other is like it, and about 1 / n for each of n near copies.

    A second round restores the weight of a row that only resembles a crowd. It also gives more to
    the oddest rows, which harms a deep family, and profiles that have no library to follow.
    """
    kmers, rows = _sampled_kmers(sequences, alphabet)
    counts = np.bincount(rows, minlength=len(sequences))
    weights, is_sampled = np.ones(len(sequences)), counts > 0
    if not is_sampled.any():
        return weights
    for _ in range(rounds):
        abundance = np.bincount(kmers, weights.take(rows))
        similarity = np.bincount(rows, abundance.take(kmers), len(weights))
        weights[is_sampled] *= counts[is_sampled] / similarity[is_sampled]
        if weights.sum() > MEDIUM_SAMPLE:
            break
    weights[~is_sampled] = median(weights[is_sampled])
    return weights


def sample_by_weight(weights: F64, size: int) -> tuple[I64, I64]:
    """The rows that `size` evenly spaced points of the summed weights fall in, and how many do."""
    ends = np.cumsum(weights)
    hits = np.bincount(ends.searchsorted((np.arange(size) + 0.5) * ends[-1] / size))
    return np.flatnonzero(hits), hits[hits > 0]


def diverse_rows(weights: F64, limit: int) -> I64:
    """Up to `limit` rows, with few of any crowd; but all of a small family that has none."""
    size = min(limit, max(SMALL_SAMPLE, int(2 * weights.sum())))
    return sample_by_weight(weights, size)[0]


def weighted_median(values: I64, weights: F64) -> int:
    order = np.argsort(values, kind="stable")
    return int(values[order[sample_by_weight(weights[order], 1)[0][0]]])


def _sampled_kmers(sequences: Encoded, alphabet: Alphabet) -> tuple[I64, I64]:
    """Each row's distinct k-mers, numbered from 0, and that row. They are sampled by their hashes,
    so that all rows keep the same ones."""
    k, count = _NUCLEOTIDE_K if alphabet.is_nucleotide else _PROTEIN_K, len(sequences)
    share = min(1, max(_ALL_KMERS, _KMERS_PER_ROW * count) / len(sequences.codes))
    step, keys = max(1, CACHED_CELLS * count // len(sequences.codes)), []
    for first in range(0, count, step):
        offsets = sequences.offsets[first : first + step + 1]
        kmers = encode_kmers(sequences.codes[offsets[0] : offsets[-1]], k, alphabet.standard)
        starts = np.flatnonzero((kmers >= 0) & (kmers * MIXER <= (2 * share - 1) * 2.0**63))
        rows = offsets.searchsorted(offsets[0] + starts, "right") - 1
        is_inside = offsets[0] + starts + k <= offsets[rows + 1]
        keys.append((kmers[starts] << 32 | first + rows)[is_inside])
    pairs = distinct(np.concatenate(keys))
    return np.cumsum(np.diff(pairs >> 32, prepend=pairs[:1] >> 32) > 0), pairs & 0xFFFFFFFF
