"""Turns the matches to one reference into blocks, and cuts those into short windows.

A block ends wherever any genome's match does. Its windows end where no genome has a gap, so each
can be aligned alone.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.genomes.blocks.matching import Matches
from msa_cli.aligners.genomes.blocks.stretches import Strands
from msa_cli.kernels.profiles.profile import APART, MERGED, STACKED
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import I64, U8, Bools, distinct

_BREAKPOINT_WIDTH = 30
"""Matches that end within this many bases of each other share one breakpoint."""
FLANK = 24
"""This many bases on each side of a gap are aligned again with it."""
_USUAL_WIDTH = 128
"""Where gaps crowd, a window is cut about once in this many bases."""
_MAX_GAP_WIDTH = 1024
"""A longer gap is cut into windows of this many bases."""
_MAX_BRIDGE = 1000
"""Two blocks are joined across at most this many bases."""


class Windows(NamedTuple):
    """`starts` and `stops` have a row a window and a column a genome, the reference first.
    A genome that a block lacks has 0 for both."""

    starts: I64
    stops: I64
    kinds: U8
    firsts: I64
    """The first window of each block, then how many there are."""

    def spans(self) -> tuple[I64, I64]:
        """Like `starts` and `stops`, for whole blocks."""
        return self.starts[self.firsts[:-1]], self.stops[self.firsts[1:] - 1]


def windows_of(others: list[Matches], threads: int) -> Windows:
    spans = [each.spans(each.target_starts) for each in others]
    ends = np.sort(np.concatenate([end for span in spans for end in span]))
    leaders, cuts = _breakpoints(ends)
    # Interval p lies between cuts p and p + 1; it is a block if any match covers it.
    intervals = np.arange(len(cuts) - 1)
    covering = np.full((len(others), len(intervals)), -1)
    lows, highs = cuts[1:].copy(), cuts[:-1].copy()
    for (starts, stops), matches in zip(spans, covering, strict=True):
        first, last = (np.searchsorted(leaders, end, "right") - 1 for end in (starts, stops))
        latest = np.searchsorted(first, intervals, "right") - 1
        covered = (latest >= 0) & (intervals < last[latest])
        matches[covered] = latest[covered]
        np.minimum(lows, starts[latest], out=lows, where=covered)
        np.maximum(highs, stops[latest], out=highs, where=covered)
    lows, highs = np.maximum(lows, cuts[:-1]), np.minimum(highs, cuts[1:])

    snapped = cuts[np.searchsorted(leaders, ends, "right") - 1]
    gaps = _merged([np.sort([ends, snapped], axis=0)[:, ends != snapped], *map(_gaps, others)])
    edges = distinct(np.concatenate([lows, highs, _window_edges(*gaps)]))
    interval = (np.searchsorted(cuts, edges[:-1], "right") - 1).clip(0, len(intervals) - 1)
    inside = (lows[interval] <= edges[:-1]) & (edges[1:] <= highs[interval])
    interval, bounds = interval[inside], np.stack([edges[:-1], edges[1:]])[:, inside]

    positions = np.zeros((2, len(interval), 1 + len(others)), np.int64)
    positions[:, :, 0] = bounds

    def face(other: int) -> None:
        matches = covering[other, interval]
        own = np.flatnonzero(matches >= 0)
        positions[:, own, 1 + other] = others[other].facing(bounds[:, own], matches[own])

    parallel_map(face, range(len(others)), threads)
    touched = np.searchsorted(gaps[0], bounds[1], "right") > np.searchsorted(gaps[1], bounds[0])
    firsts = np.flatnonzero(np.diff(interval, prepend=-1, append=len(intervals)))
    return Windows(
        positions[0], positions[1], np.where(touched, MERGED, STACKED).astype(np.uint8), firsts
    )


def _breakpoints(ends: I64) -> tuple[I64, I64]:
    """The first and the middle one of each cluster of ends."""
    beyond, firsts = np.searchsorted(ends, ends + _BREAKPOINT_WIDTH, "right").tolist(), [0]
    while firsts[-1] < len(ends):
        firsts.append(beyond[firsts[-1]])
    bounds = np.array(firsts)
    return ends[bounds[:-1]], ends[(bounds[:-1] + bounds[1:]) // 2]


def _gaps(matches: Matches) -> I64:
    """Two rows: where each gap within a match starts in the reference, and where it stops."""
    inner = np.ones(len(matches.target_starts), bool)
    inner[matches.firsts[:-1]] = False
    return np.stack([(matches.target_starts + matches.lengths)[:-1], matches.target_starts[1:]])[
        :, inner[1:]
    ]


def _merged(spans: list[I64]) -> tuple[I64, I64]:
    starts, stops = np.sort(np.hstack(spans), axis=1)
    apart = starts[1:] > stops[:-1]
    return starts[np.r_[True, apart][: len(starts)]], stops[np.r_[apart, True][: len(stops)]]


def _window_edges(starts: I64, stops: I64) -> I64:
    """Where to cut: a flank away from the gaps or, where they crowd, in the widest spaces."""
    if not len(starts):
        return starts
    spaces, middles = starts[1:] - stops[:-1], (starts[1:] + stops[:-1]) // 2
    wide = spaces >= 2 * FLANK
    order = np.lexsort((-spaces, middles // _USUAL_WIDTH))
    widest = order[np.diff(middles[order] // _USUAL_WIDTH, prepend=-1) != 0]
    long = np.flatnonzero(stops - starts > _MAX_GAP_WIDTH).tolist()
    return np.concatenate(
        [
            starts[np.r_[True, wide]] - FLANK,
            stops[np.r_[wide, True]] + FLANK,
            middles[widest[~wide[widest]]],
            *(np.arange(starts[gap], stops[gap], _MAX_GAP_WIDTH)[1:] for gap in long),
        ]
    )


def bridged(windows: Windows, taken: I64, strands: Strands) -> Windows:
    """Join each block to the next if the same genomes go on into it, past a few bases that are in
    no block. `taken` has the rising starts of all blocks' rows on the forward strand."""
    starts, stops = windows.spans()
    present, low, high = stops > 0, stops[:-1], starts[1:]
    first, last = strands.forward(low, high)
    goes_on: Bools = (low <= high) & (high - low <= _MAX_BRIDGE)
    goes_on &= strands.contig_at(first - 1) == strands.contig_at(last)
    goes_on &= np.searchsorted(taken, first) == np.searchsorted(taken, last)
    joined = np.where(present[1:], present[:-1] & goes_on, ~present[:-1]).all(axis=1)
    at = windows.firsts[1:-1][joined]
    firsts = windows.firsts[np.r_[True, ~joined, True]]
    return Windows(
        np.insert(windows.starts, at, low[joined], axis=0),
        np.insert(windows.stops, at, high[joined], axis=0),
        np.insert(windows.kinds, at, APART),
        firsts + np.searchsorted(at, firsts),
    )
