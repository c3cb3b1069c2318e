"""From each row's slots to columns. Where rows insert differently, they are aligned again."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.threads import parallel_map
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I32, I64, offsets_of
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

AlignVariants = Callable[[Encoded, I64, bool], Layout]
"""Given distinct pieces, how many rows have each, and whether they lie at an end."""

_FLANK = 10
_WIDEST = 120


class _Gaps(NamedTuple):
    """The insertions and the edges of the inner deletions of all rows, in the reference's order."""

    sites: I64
    """The reference's letter that each lies before."""
    rows: I64
    inserted: I64
    """The length of an insertion; 0 for a deletion."""


class _Window(NamedTuple):
    start: int
    stop: int
    rows: list[int]
    """Those with a gap in it. The others go where the reference goes."""


class _Patch(NamedTuple):
    layout: Layout
    """Of a window's variants, the reference's first."""
    pieces: list[tuple[int, int]]
    """Where among all residues each row's piece starts, and which variant it is."""


def lay_out(
    sequences: Encoded, slots: Layout, reference: int, align: AlignVariants, job: Job
) -> Layout:
    """Overwrites the slots, which are as large as the result."""
    length = int(sequences.lengths[reference])
    gaps = _find_gaps(slots)
    windows = _find_windows(gaps, length)
    with job.monitor.stage("Aligning insertions", len(windows)) as advance:

        def realign(window: _Window) -> _Patch:
            patch = _realign(window, sequences, slots, reference, align)
            advance(1)
            return patch

        patches = parallel_map(realign, windows, job.threads)

    places = _place_reference(gaps, windows, patches, length)
    for row in range(len(slots)):
        own = slots[row]
        inserted = np.flatnonzero(own & 1 == 0)
        to_go = np.searchsorted(own, own[inserted], side="right") - inserted
        own[:] = places.take(own >> 1)
        own[inserted] -= to_go
    for window, (layout, pieces) in zip(windows, patches, strict=True):
        columns = Layout(layout.columns + places[window.start] - layout[0][0], layout.offsets, 0)
        for start, variant in pieces:
            piece = columns[variant]
            slots.columns[start : start + len(piece)] = piece
    return Layout(slots.columns, slots.offsets, int(places[-1]))


def _find_gaps(slots: Layout) -> _Gaps:
    found = []
    for row in range(len(slots)):
        own = slots[row]
        inserting, sizes = np.unique(own[own & 1 == 0], return_counts=True)
        jumps = np.flatnonzero(np.diff(own) > 2)
        sites = np.concatenate([inserting, own[jumps] + 1, own[jumps + 1] - 1]) // 2
        table = np.zeros((3, len(sites)), np.int64)
        table[0], table[1], table[2, : len(sizes)] = sites, row, sizes
        found.append(table)
    table = np.concatenate(found, axis=1)
    return _Gaps(*table[:, np.argsort(table[0], kind="stable")])


def _find_windows(gaps: _Gaps, length: int) -> list[_Window]:
    """Around each cluster of insertions that are not all of one place and size."""
    # What follows the last letter shares its window.
    letters = np.minimum(gaps.sites, length - 1)
    sites = np.array(sorted(set(letters[gaps.inserted > 0].tolist())), np.int64)
    middles = [0, *((sites[:-1] + sites[1:] + 1) // 2).tolist(), length]
    windows, first = [], 0
    while first < len(sites):
        last = first + _cluster_size(sites[first : first + _WIDEST]) - 1
        start = max(int(sites[first]) - _FLANK, middles[first])
        stop = min(int(sites[last]) + _FLANK, middles[last + 1])
        inside = slice(*np.searchsorted(letters, [start, stop]))
        kinds = zip(gaps.sites[inside].tolist(), gaps.inserted[inside].tolist(), strict=True)
        if len({kind for kind in kinds if kind[1]}) > 1:
            windows.append(_Window(start, stop, sorted(set(gaps.rows[inside].tolist()))))
        first = last + 1
    return windows


def _cluster_size(sites: I64) -> int:
    """How many of these lie close together. Too wide a cluster is cut where it is sparsest."""
    spaces = np.diff(sites, append=sites[-1] + _WIDEST)[sites < sites[0] + _WIDEST]
    if (apart := spaces >= 2 * _FLANK).any():
        return int(apart.argmax()) + 1
    half = len(spaces) // 2
    return half + int(spaces[half:].argmax()) + 1


def _realign(
    window: _Window, sequences: Encoded, slots: Layout, reference: int, align: AlignVariants
) -> _Patch:
    is_last = window.stop == sequences.lengths[reference]
    bounds = np.array([2 * window.start, 2 * window.stop + is_last], np.int32)
    numbers = {sequences[reference][window.start : window.stop].tobytes(): 0}
    pieces = []
    for row in window.rows:
        start, stop = (slots[row].searchsorted(bounds) + slots.offsets[row]).tolist()
        if start < stop:
            letters = sequences.codes[start:stop].tobytes()
            pieces.append((start, numbers.setdefault(letters, len(numbers))))
    counts = np.bincount([variant for _, variant in pieces])
    counts[0] += len(sequences) - len(window.rows)
    variants = Encoded.of(np.frombuffer(letters, np.uint8) for letters in numbers)
    return _Patch(align(variants, counts, is_last or window.start == 0), pieces)


def _place_reference(
    gaps: _Gaps, windows: list[_Window], patches: list[_Patch], length: int
) -> I32:
    """The column of each of the reference's letters, then the width."""
    before = np.zeros(length + 1, np.int64)
    np.maximum.at(before, gaps.sites, gaps.inserted)
    for start, stop, _ in windows:
        before[start : stop + (stop == length)] = 0
    for (start, stop, _), (layout, _) in zip(windows, patches, strict=True):
        before[start : stop + 1] += np.diff(layout[0], prepend=-1, append=layout.width) - 1
    return (offsets_of(before + 1)[1:] - 1).astype(np.int32)
