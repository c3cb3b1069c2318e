"""The numbers behind the charts of `msa score`. They come from counts, never from all pairs."""

from dataclasses import dataclass

import numpy as np

from msa_cli.model import F64, GAP_CODE, I64, U8
from msa_cli.model.arrays import CACHED_CELLS
from msa_cli.trees.linkage import Linkage

_LANDMARKS = 48
_ORDERING_COLUMNS = 1000


@dataclass(frozen=True, eq=False)
class Overview:
    groups: list[I64]
    """The rows in order of similarity, split into groups whose sizes differ by one at most."""
    identities: F64
    """For each two groups, the share of their aligned residue pairs that are identical, or NaN if
    they have no such pair."""
    conservation: F64
    """For each column, the share of the rows that have its commonest residue."""
    gaps: F64
    """For each column, the share of the rows that have a gap."""
    fits: F64
    """For each row, the mean share of the other rows that have the same residue as it does."""

    @classmethod
    def of(cls, codes: U8, max_groups: int) -> "Overview":
        """Computes the overview from a matrix of codes, which must have two rows or more."""
        rows, width = codes.shape
        groups = np.array_split(_order_by_similarity(codes), min(rows, max_groups))
        group_of = np.empty((rows, 1), np.int64)
        for number, group in enumerate(groups):
            group_of[group] = number
        gap = int(codes.max(where=codes != GAP_CODE, initial=0)) + 1
        equal, aligned = np.zeros((2, len(groups), len(groups)), np.int64)
        commonest, gaps = np.zeros((2, width), np.int64)
        agreeing = np.zeros(rows, np.int64)
        step = max(1, CACHED_CELLS // max(rows, len(groups) * gap))
        for start in range(0, width, step):
            block = slice(start, start + step)
            states = np.minimum(codes[:, block], np.uint8(gap))
            shape = len(groups), gap + 1, states.shape[1]
            places = states.astype(np.int64) * shape[2] + np.arange(shape[2])
            keys = places + group_of * shape[1] * shape[2]
            counts = np.bincount(keys.ravel(), minlength=np.prod(shape)).reshape(shape)
            totals = counts.sum(axis=0)
            equal += _pairs_between(counts[:, :gap][:, totals[:gap] > 0])
            aligned += _pairs_between(counts[:, :gap].sum(axis=1))
            commonest[block], gaps[block] = totals[:gap].max(axis=0), totals[gap]
            totals[gap] = 1
            agreeing += (totals - 1).take(places).sum(axis=1)
        identities = np.divide(equal, aligned, out=np.full(equal.shape, np.nan), where=aligned > 0)
        lengths = np.maximum((codes != GAP_CODE).sum(axis=1), 1)
        fits = agreeing / (lengths * (rows - 1))
        return cls(groups, identities, commonest / rows, gaps / rows, fits)


def _pairs_between(counts: I64) -> I64:
    """Counts, for each two groups, the ordered pairs of different members that share a bin.
    `counts` has a row for each group and a column for each bin."""
    counts = np.ascontiguousarray(counts)
    return np.asarray(np.einsum("ik,jk->ij", counts, counts) - np.diag(counts.sum(axis=1)))


def _order_by_similarity(codes: U8) -> I64:
    """Orders a few landmark rows by UPGMA, and puts each row with its nearest landmark."""
    rows, width = codes.shape
    sample = np.ascontiguousarray(codes[:, :: -(-width // _ORDERING_COLUMNS)])
    filled = sample != GAP_CODE
    lengths = np.maximum(filled.sum(axis=1), 1)
    landmarks = np.linspace(0, rows - 1, min(rows, _LANDMARKS)).astype(np.int64)
    distances = np.empty((len(landmarks), rows))
    for row, from_landmark in zip(landmarks, distances, strict=True):
        # The landmark's gaps get a code that no cell has, so that they equal nothing.
        residues = np.where(filled[row], sample[row], np.uint8(GAP_CODE - 1))
        equal = (sample == residues).view(np.uint8).sum(axis=1, dtype=np.uint16)
        from_landmark[:] = 1 - equal / np.sqrt(lengths * lengths[row])
    distances = distances[Linkage().tree(distances.take(landmarks, axis=1)).leaf_order]
    return np.lexsort((distances.min(axis=0), distances.argmin(axis=0)))
