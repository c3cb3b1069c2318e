"""What an alignment says of each two columns that might pair. Training uses the same code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.sparse import Coo
from msa_cli.library.rna.base_pairs import NO_PAIR, PAIR_TYPES, energies_of, pair_types
from msa_cli.model import F32, F64, I64, RNA, Encoded, Layout

_MIN_FILLED = 0.25
"""A column that fewer of the rows fill is an insertion, and does not count toward a loop's size."""
_MIN_PAIRED = 0.4
"""Two columns may pair if this share of the rows that fill either can."""
_NEIGHBOURS = (-2, -1, 1, 2)
"""A pair is also described by the pairs that lie these steps outward along its helix."""
_BASES = RNA.standard
_DIFFERENCES = np.array([[sum(map(str.__ne__, a, b)) for a in PAIR_TYPES] for b in PAIR_TYPES])
_BASES_OF_TYPES = np.array([RNA.encode(pair.encode()) for pair in PAIR_TYPES]).T


class ColumnPairs(NamedTuple):
    """Tables are held by diagonals, over `columns` alone."""

    columns: I64
    cells: tuple[I64, I64]
    """The span and the first column of each candidate pair."""
    features: F32
    """These have a row for each candidate."""
    stacking: F64
    helix_ends: F64
    """These two are the rows' mean energies."""


def column_pairs(
    sequences: Encoded, layout: Layout, weights: F64, folds: Sequence[Coo], max_span: int
) -> ColumnPairs:
    """`weights` sum to the effective number of rows, and `folds` are the rows' own base pairs."""
    shares, (firsts, lasts) = weights / weights.sum(), layout.spans()
    everywhere = np.arange(layout.width)
    reaches = (firsts[:, None] <= everywhere) & (everywhere <= lasts[:, None])
    grid = layout.spread(sequences.codes, gap := len(RNA))
    reached = np.maximum((reaches * shares[:, None]).sum(axis=0), 0.5)
    columns = np.flatnonzero(((grid != gap) * shares[:, None]).sum(axis=0) > _MIN_FILLED * reached)
    places = np.full(layout.width, -1)
    places[columns], count = np.arange(len(columns)), len(columns)
    spans = np.arange(min(count, max_span))[:, None]
    seconds = np.minimum(spans + np.arange(count), count - 1)

    by_type = np.zeros((NO_PAIR + 1, *seconds.shape), np.float32)
    both, either, spanned, stacking, helix_ends, mean, roots = np.zeros((7, *seconds.shape))
    letters, cells = np.zeros((gap + 1, count)), np.arange(seconds.size).reshape(seconds.shape)
    for row, (share, fold) in enumerate(zip(shares, folds, strict=True)):
        codes, inside = grid[row, columns], reaches[row, columns]
        letters[codes, np.arange(count)] += share
        is_base = codes < _BASES
        types = pair_types(np.where(is_base, codes, _BASES), max_span)
        by_type.reshape(-1)[types * np.int64(seconds.size) + cells] += share
        # A row that ends between two columns says nothing against their pair.
        spans_both = share * (inside & inside[seconds])
        spanned += spans_both
        both += spans_both * (is_base & is_base[seconds])
        either += spans_both * (is_base | is_base[seconds])
        stacks, ends = energies_of(types)
        stacking += share * stacks
        helix_ends += share * ends
        i, j = (places[layout[row][fold[side]]] for side in ("row", "column"))
        kept = (i >= 0) & (j > i) & (j - i < len(spans))
        mean[(j - i)[kept], i[kept]] += share * fold["value"][kept]
        roots[(j - i)[kept], i[kept]] += share * np.sqrt(fold["value"][kept])

    either, filled = np.maximum(either, 1e-9), letters[:_BASES].sum(axis=0)
    bases = letters[:_BASES] / np.maximum(filled, 1e-9)
    paired, mean, roots = by_type[:NO_PAIR].sum(axis=0) / either, mean / either, roots / either
    by_chance = sum(bases[a] * bases[b][seconds] for a, b in _BASES_OF_TYPES.T)
    excess = paired - by_chance * both / either
    d, i = np.nonzero(paired >= _MIN_PAIRED)
    types, conserved = by_type[:NO_PAIR, d, i] / either[d, i], (bases**2).sum(axis=0)
    busy = mean.sum(axis=0) + np.bincount(seconds.ravel(), mean.ravel(), count)
    features = [
        *types.reshape(3, 2, len(d)).sum(axis=1),
        *(2 * np.sqrt(_changes(types, differences)) for differences in (1, 2)),
        *(both[d, i] / either[d, i], either[d, i] / spanned[d, i], np.sqrt(mean[d, i])),
        *(each[side] for each in (conserved, busy) for side in (i, i + d)),
        np.log(d) / 2 - 2,
        np.full(len(d), np.log(weights.sum()) / 2),
        np.full(len(d), 3 * (1 - conserved.sum() / max(count, 1))),
    ]
    for table in (paired, 3 * excess, 2 * roots):
        padded = np.pad(table, ((4, 4), (2, 2)))
        features += [padded[d + 4 + 2 * step, i + 2 - step] for step in (0, *_NEIGHBOURS)]
    described = np.stack(features, axis=1, dtype=np.float32)
    return ColumnPairs(columns, (d, i), described, stacking / either, helix_ends / either)


def _changes(types: F64, differences: int) -> F64:
    """The chance that two rows both pair, and differ in this many of the two bases."""
    return np.asarray(sum(types[a] * types[b] for a, b in np.argwhere(differences == _DIFFERENCES)))
