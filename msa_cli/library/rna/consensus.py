"""The structure that the rows of an alignment share.

As in RNAalifold, the alignment is folded as one sequence, with its rows' mean energies. A small net
then weighs each pair of columns, by how they covary and how the rows fold alone.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from msa_cli.kernels.library.dense import dot_products
from msa_cli.kernels.library.sparse import Coo, coo_matrix, joined
from msa_cli.library.rna.base_pairs import pairing_table, sparse_pairs
from msa_cli.library.rna.column_pairs import ColumnPairs, column_pairs
from msa_cli.model import F32, F64, I32, Encoded, Layout
from msa_cli.model.arrays import distinct
from msa_cli.model.tracks import UNPAIRED

WEIGHTS = Path(__file__).with_name("consensus.npy")
_MAX_LOG_WEIGHT = 6
_LARGEST_LOOP = 20
_CELL_BYTES = 400
_MIN_PROBABILITY = 0.35
"""Pairs are worth predicting down to about half the F1 score that can be expected."""


def memory_needed(columns: int, max_span: int) -> float:
    return _CELL_BYTES * columns * min(columns, max_span)


def consensus_pairs(
    sequences: Encoded, layout: Layout, weights: F64, folds: Sequence[Coo], max_span: int
) -> Coo:
    """The probabilities that two columns pair. The arguments are those of `column_pairs`. If some
    rows' structures were given, it is their vote."""
    if given := rows_with_partners(sequences):
        pairs = joined([folds[row] for row in given])
        owners = np.repeat(given, [len(folds[row]) for row in given])
        i, j = (layout.columns[layout.offsets[owners] + pairs[side]] for side in ("row", "column"))
        keys = distinct(each := i.astype(np.int64) * layout.width + j)
        votes = np.bincount(keys.searchsorted(each), weights[owners]) / weights[given].sum()
        return coo_matrix(keys // layout.width, keys % layout.width, votes)
    candidates = column_pairs(sequences, layout, weights, folds, max_span)
    found = sparse_pairs(consensus_table(candidates, _log_weights(candidates.features)))
    columns = candidates.columns
    return coo_matrix(columns[found["row"]], columns[found["column"]], found["value"])


def rows_with_partners(sequences: Encoded) -> list[int]:
    return [row for row, each in enumerate(sequences.tracks or ()) if each.partners is not None]


def consensus_table(candidates: ColumnPairs, log_weights: F32) -> F64:
    weights = np.zeros_like(candidates.stacking)
    weights[candidates.cells] = np.exp(np.minimum(log_weights, _MAX_LOG_WEIGHT))
    return pairing_table(weights, candidates.stacking, candidates.helix_ends, _LARGEST_LOOP)


def likeliest_partners(pairs: Coo, width: int) -> I32:
    """Takes the likely pairs in turn, but for any that crosses or touches a likelier one."""
    partners = np.full(width, UNPAIRED, np.int32)
    likely = pairs[(pairs["value"] > _MIN_PROBABILITY) & (pairs["row"] < pairs["column"])]
    for i, j, _ in likely[np.argsort(-likely["value"], kind="stable")].tolist():
        inside = partners[i : j + 1]
        is_nested = (inside == UNPAIRED) | ((i < inside) & (inside < j))
        if is_nested.all() and partners[i] == partners[j] == UNPAIRED:
            partners[i], partners[j] = j, i
    return partners


def _log_weights(features: F32) -> F32:
    *hidden, last = _layers()
    for layer in hidden:
        features = np.maximum(dot_products(features, layer[:, 1:]) + layer[:, 0], 0)
    return np.asarray(dot_products(features, last[:, 1:])[:, 0] + last[0, 0])


@cache
def _layers() -> list[F32]:
    """A layer's first column is its biases. `benchmarks/training/folding.py` writes them."""
    stored = np.load(WEIGHTS)
    return [stored[name].astype(np.float32) for name in stored.dtype.names]
