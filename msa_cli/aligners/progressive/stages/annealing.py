"""The decoder that needs no tree: columns merge greedily, those of highest mean support first.

A residue goes by its number in the whole family, row after row.
"""

import heapq

import numpy as np

from msa_cli.aligners.reliability import set_apart
from msa_cli.kernels.library.sparse import EMPTY, Coo, joined, keys_of, transposed
from msa_cli.kernels.profiles.annealing import merge_columns
from msa_cli.kernels.threads import parallel_map
from msa_cli.library import Library
from msa_cli.model import F64, I32, I64, Job, Layout, distinct

ENTRY_BYTES = 64
RESIDUE_BYTES = 200
"""The peak memory for each entry of the library, and for each residue."""
_NO_PAIRS: I32 = np.zeros((0, 2), np.int32)


def anneal(library: Library, offsets: I64, job: Job, cutoff: float = 0, faint: float = 0) -> Layout:
    """Columns merge while their mean support is above `cutoff`. A posterior below `faint` times its
    intermediate's highest adds to support, but proposes no merge."""
    rows, lengths = rows_of(offsets), np.diff(offsets)
    with job.monitor.stage("Annealing", 2 * len(lengths)) as advance:

        def by_residue(row: int) -> Coo:
            entries = transposed(library.posteriors(row))
            entries["row"] += offsets[row]
            advance(1)
            return entries

        posteriors = joined(parallel_map(by_residue, range(len(lengths)), job.threads))
        columns = merge_columns(
            rows=rows,
            ranks=_ranks((np.arange(len(rows)) - offsets[rows]) / lengths[rows]),
            posteriors=posteriors,
            forced=_NO_PAIRS,
            candidates=_candidates(posteriors, faint),
            cutoff=cutoff,
        )
        advance(len(lengths))
    # Where the order is free, a row's own residues keep together, next to its aligned ones.
    layout = _in_order(columns, rows, offsets, places=rows)
    is_shared = np.bincount(layout.columns)[layout.columns] > 1
    return set_apart(layout, is_shared.astype(np.float32), 1)


def joining(pairs: I64, like: Layout) -> Layout:
    """Returns the alignment that has just these pairs of residues, less any that contradicts an
    earlier one. Where the order of its columns is free, it follows `like`."""
    rows = rows_of(like.offsets)
    return _in_order(_forced(pairs, rows, like.columns), rows, like.offsets, like.columns)


def chained(columns: list[I32]) -> I64:
    """Returns pairs that link the residues which share a column in all these alignments."""
    order = np.lexsort(columns)
    links = np.flatnonzero(np.all([np.diff(each[order]) == 0 for each in columns], axis=0)) + 1
    # A merge costs the size of its columns, so they double, and do not grow one by one.
    links = links[np.argsort(links & -links, kind="stable")]
    return np.stack([order[links - 1], order[links]], axis=1)


def are_consistent(pairs: I64, rows: I32) -> bool:
    """Whether one alignment can have all these pairs. `rows` gives each residue's row."""
    residues = distinct(pairs.ravel())
    pairs, rows = np.searchsorted(residues, pairs), rows[residues]
    columns = _forced(pairs, rows, np.arange(len(rows)) - np.searchsorted(rows, rows))
    return bool((columns[pairs[:, 0]] == columns[pairs[:, 1]]).all())


def rows_of(offsets: I64) -> I32:
    return np.arange(len(offsets) - 1, dtype=np.int32).repeat(np.diff(offsets))


def _forced(pairs: I64, rows: I32, places: I32 | I64) -> I32:
    return merge_columns(
        rows=rows,
        ranks=_ranks(places),
        posteriors=EMPTY,
        forced=np.ascontiguousarray(pairs, np.int32),
        candidates=_NO_PAIRS,
        cutoff=0,
    )


def _ranks(places: F64 | I32 | I64) -> I32:
    ranks = np.empty(len(places), np.int32)
    ranks[np.argsort(places, kind="stable")] = np.arange(len(places))
    return ranks


def _candidates(posteriors: Coo, faint: float) -> I32:
    """Pairs each residue with the likeliest residue of each of its intermediates."""
    residues, intermediates, values = posteriors["row"], posteriors["column"], posteriors["value"]
    highest = np.zeros(intermediates.max() + 1, np.float32)
    np.maximum.at(highest, intermediates, values)
    shares, likeliest = values / highest[intermediates], np.zeros(len(highest), np.int32)
    np.maximum.at(likeliest, intermediates[shares == 1], residues[shares == 1])
    own, other = residues[shares >= faint], likeliest[intermediates[shares >= faint]]
    keys = keys_of(np.minimum(own, other), np.maximum(own, other))[own != other]
    return distinct(keys).view(np.int32).reshape(-1, 2)


def _in_order(columns: I32, rows: I32, offsets: I64, places: I32) -> Layout:
    """Sorts the columns. Where the order is free, it follows their first residues' `places`."""
    is_first = columns == np.arange(len(columns))
    numbers, keys = (np.cumsum(is_first, dtype=np.int32) - 1)[columns], places[is_first].tolist()
    steps = distinct(keys_of(numbers[:-1], numbers[1:])[rows[:-1] == rows[1:]])
    starts = np.searchsorted(steps >> 32, np.arange(len(keys) + 1)).tolist()
    following = (steps & 0xFFFFFFFF).tolist()
    waiting = np.bincount(steps & 0xFFFFFFFF, minlength=len(keys)).tolist()
    ready = sorted((key, column) for column, key in enumerate(keys) if not waiting[column])
    order = np.empty(len(keys), np.int32)
    for place in range(len(keys)):
        _, column = heapq.heappop(ready)
        order[column] = place
        for other in following[starts[column] : starts[column + 1]]:
            waiting[other] -= 1
            if not waiting[other]:
                heapq.heappush(ready, (keys[other], other))
    return Layout(order[numbers], offsets, len(keys))
