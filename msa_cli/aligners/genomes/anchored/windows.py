"""Turning rows' slots into columns. A window where rows insert differently is aligned again."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.genomes.anchored.diffs import DiffRow, DiffRows
from msa_cli.kernels.threads import run_stage
from msa_cli.model import I32, I64, Encoded, Job, Layout, offsets_of

AlignVariants = Callable[[Encoded, I64, bool], Layout]
"""Aligns a window's variants, given how many rows have each and whether it lies at an end."""

_FLANK = 10
"""A window takes in this many of the reference's letters on each side of its insertions."""
_MAX_CLUSTER_WIDTH = 120
"""The insertions of one window lie within this many of the reference's letters."""


class _Gaps(NamedTuple):
    """The insertions and the edges of the inner deletions of all rows, in the reference's order."""

    sites: I64
    """The reference's letter that each lies before."""
    rows: I64
    inserted: I64
    """The length of an insertion, or 0 for a deletion."""


class _Window(NamedTuple):
    start: int
    stop: int
    rows: list[int]
    """The rows that have a gap in the window. The others go where the reference goes."""


class _Patch(NamedTuple):
    layout: Layout
    """The alignment of a window's variants, of which the reference's is the first."""
    members: list[tuple[int, int, int]]
    """For each row with residues in the window: the row, its first such residue, its variant."""


class Columns(NamedTuple):
    """The finished alignment, from which a row's columns are worked out when they are wanted."""

    rows: list[DiffRow]
    places: I32
    """The column of each of the reference's letters, followed by the width."""
    patches: dict[int, list[tuple[int, I32]]]
    """By row, the start and the columns of each stretch that was aligned again."""

    @property
    def width(self) -> int:
        return int(self.places[-1])

    def of_row(self, row: int) -> I32:
        places, diff = self.places, self.rows[row]
        columns = np.concatenate(
            [
                places[slot >> 1 : (slot >> 1) + size]
                if slot & 1
                else places[slot >> 1] + np.arange(-size, 0, dtype=np.int32)
                for slot, size in diff.runs(0, diff.size)
            ]
        )
        for start, patched in self.patches.get(row, ()):
            columns[start : start + len(patched)] = patched
        return columns


def lay_out(diffs: DiffRows, align: AlignVariants, job: Job) -> Columns:
    length, gaps = len(diffs.reference), _find_gaps(diffs.rows)
    windows = _find_windows(gaps, length)
    patches = run_stage("Aligning insertions", partial(_realign, diffs, align), windows, job)

    found = Columns(diffs.rows, _place_reference(gaps, windows, patches, length), {})
    for window, (layout, members) in zip(windows, patches, strict=True):
        shift = found.places[window.start] - layout[0][0]
        variants = np.split(layout.columns + shift, layout.offsets[1:-1])
        for row, start, variant in members:
            found.patches.setdefault(row, []).append((start, variants[variant]))
    return found


def _find_gaps(diff_rows: list[DiffRow]) -> _Gaps:
    slots = np.concatenate([each.slots for each in diff_rows]).astype(np.int64)
    sizes = np.concatenate([each.starts[1:] - each.starts[:-1] for each in diff_rows])
    rows = np.repeat(np.arange(len(diff_rows)), [len(each.slots) for each in diff_rows])
    lasts, inserting = slots + 2 * (sizes - 1) * (slots & 1), np.flatnonzero(slots & 1 == 0)
    jumps = np.flatnonzero((slots[1:] - lasts[:-1] > 2) & (rows[1:] == rows[:-1]))
    sites = np.concatenate([slots[inserting], lasts[jumps] + 1, slots[jumps + 1] - 1]) // 2
    table = np.zeros((3, len(sites)), np.int64)
    table[0], table[1] = sites, rows[np.concatenate([inserting, jumps, jumps])]
    table[2, : len(inserting)] = sizes[inserting]
    return _Gaps(*table[:, np.argsort(table[0], kind="stable")])


def _find_windows(gaps: _Gaps, length: int) -> list[_Window]:
    """Return a window around each cluster of insertions that differ in place or size."""
    # What follows the last letter shares its window.
    letters = np.minimum(gaps.sites, length - 1)
    sites = np.array(sorted(set(letters[gaps.inserted > 0].tolist())), np.int64)
    middles = [0, *((sites[:-1] + sites[1:] + 1) // 2).tolist(), length]
    windows, first = [], 0
    while first < len(sites):
        last = first + _cluster_size(sites[first : first + _MAX_CLUSTER_WIDTH]) - 1
        start = max(int(sites[first]) - _FLANK, middles[first])
        stop = min(int(sites[last]) + _FLANK, middles[last + 1])
        inside = slice(*np.searchsorted(letters, [start, stop]))
        kinds = zip(gaps.sites[inside].tolist(), gaps.inserted[inside].tolist(), strict=True)
        if len({kind for kind in kinds if kind[1]}) > 1:
            windows.append(_Window(start, stop, sorted(set(gaps.rows[inside].tolist()))))
        first = last + 1
    return windows


def _cluster_size(sites: I64) -> int:
    """Return how many sites cluster with the first. A wide cluster is cut where it is sparsest."""
    is_near = sites < sites[0] + _MAX_CLUSTER_WIDTH
    spaces = np.diff(sites, append=sites[-1] + _MAX_CLUSTER_WIDTH)[is_near]
    if (apart := spaces >= 2 * _FLANK).any():
        return int(apart.argmax()) + 1
    half = len(spaces) // 2
    return half + int(spaces[half:].argmax()) + 1


def _realign(diffs: DiffRows, align: AlignVariants, window: _Window) -> _Patch:
    is_last = window.stop == len(diffs.reference)
    numbers = {diffs.table[diffs.reference[window.start : window.stop]].tobytes(): 0}
    members = []
    for row in window.rows:
        start, stop = map(diffs.rows[row].before, (2 * window.start, 2 * window.stop + is_last))
        if start < stop:
            codes = diffs.codes(row, start, stop).tobytes()
            members.append((row, start, numbers.setdefault(codes, len(numbers))))
    counts = np.bincount([variant for _, _, variant in members])
    counts[0] += len(diffs.rows) - len(window.rows)
    variants = Encoded.of(np.frombuffer(letters, np.uint8) for letters in numbers)
    return _Patch(align(variants, counts, is_last or window.start == 0), members)


def _place_reference(
    gaps: _Gaps, windows: list[_Window], patches: list[_Patch], length: int
) -> I32:
    """Return the column of each of the reference's letters, followed by the width."""
    before = np.zeros(length + 1, np.int64)
    np.maximum.at(before, gaps.sites, gaps.inserted)
    for start, stop, _ in windows:
        before[start : stop + (stop == length)] = 0
    for (start, stop, _), (layout, _) in zip(windows, patches, strict=True):
        before[start : stop + 1] += np.diff(layout[0], prepend=-1, append=layout.width) - 1
    return (offsets_of(before + 1)[1:] - 1).astype(np.int32)
