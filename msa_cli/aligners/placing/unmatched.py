"""The stretches of a placed genome that match nothing.

Gaps can make any two stretches of DNA look half identical, so the best path goes through one that
was replaced as a cloud of substitutions. Log-odds tell such a cloud from a diverged gene, which has
few gaps.
"""

import math
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from msa_cli.model import F64, I64, U8, Encoded, Layout, offsets_of

_CLOSE, _DISTANT = 0.02, 0.35
"""The shares of mismatches that the odds may assume. A stretch is judged as a distant relative."""
_GAP_NATS = 6.5
"""A gap of any length costs this, so one long deletion is never taken for a cloud."""
_MIN_NATS, _MAX_NATS = 10, 25
_NATS_PER_DIVERGENCE = 100
"""A stretch must lose more, the more the whole row differs, since its true gaps then crowd too."""
_MIN_MISMATCHES, _MIN_MISMATCHED = 5, 0.1
"""With fewer, or a smaller share of its pairs, a stretch is a tandem repeat or a noisy read."""


class Fit(NamedTuple):
    """Where a row departs from the given ones, as rising positions in the row."""

    mismatched: I64
    inserted: I64
    after_gaps: I64
    length: int

    @property
    def divergence(self) -> float:
        return len(self.mismatched) / max(self.length - len(self.inserted), 1)


class FitJudge:
    """A base matches if any given row has it there, and a gap is free if any row has it too."""

    def __init__(self, core: Encoded, layout: Layout) -> None:
        self._bases = np.zeros(2 * layout.width + 1, np.uint8)
        for row, codes in enumerate(core):
            self._bases[2 * layout[row] + 1] |= np.where(codes < 4, 1 << codes, 15).astype(np.uint8)
        self._full_before = offsets_of(np.bincount(layout.columns, None, layout.width) == len(core))

    def fit_of(self, codes: U8, slots: I64) -> Fit:
        unlike = np.flatnonzero((self._bases.take(slots) >> codes & 1 == 0) & (codes < 4))
        is_paired, after = slots[unlike] & 1 == 1, np.flatnonzero(np.diff(slots) != 2) + 1
        after = after[slots[after] & 1 == 1]
        before, full = slots[after - 1], self._full_before
        skips = full[slots[after] >> 1] > full[(before + 1) >> 1]
        return Fit(
            unlike[is_paired], unlike[~is_paired], after[skips | (before & 1 == 0)], len(codes)
        )


def unmatched_spans(fit: Fit) -> list[tuple[int, int]]:
    """The spans of the row that chance explains far better than kinship does, in order."""
    limit = min(_MIN_NATS + _NATS_PER_DIVERGENCE * fit.divergence, _MAX_NATS)
    positions, totals = _running_score(fit, _DISTANT)
    if not (drops := _drops(totals, limit)):
        return []
    if totals[drops[0][0]] < limit:
        drops[0] = 0, drops[0][1]
    if totals[-1] - totals[drops[-1][1]] < limit:
        drops[-1] = drops[-1][0], len(totals) - 1
    edges = positions[np.array(drops)]
    clouds, inserted = (np.ptp(each.searchsorted(edges), axis=1) for each in fit[:2])
    needed = np.maximum(_MIN_MISMATCHES, _MIN_MISMATCHED * (np.ptp(edges, axis=1) - inserted))
    drops = list(compress(drops, clouds >= needed))
    # A close relative's own odds then say more sharply where its true matches end.
    elsewhere = fit.length - sum(positions[last] - positions[first] for first, last in drops)
    divergence = (len(fit.mismatched) - sum(clouds)) / max(elsewhere, 1)
    totals, spans, low = (
        _running_score(fit, np.clip(divergence, _CLOSE, _DISTANT))[1],
        list[tuple[int, int]](),
        0,
    )
    for (first, last), (high, _) in pairwise([*drops, (len(totals) - 1, 0)]):
        first = low + int(totals[low : first + 1].argmax())
        low = last + int(totals[last : high + 1].argmin())
        start = int(positions[first])
        start = spans.pop()[0] if spans and spans[-1][1] >= start else start
        spans.append((start, int(positions[low])))
    return spans


def _running_score(fit: Fit, divergence: float) -> tuple[I64, F64]:
    """The row's two ends and both sides of each event, and the log-odds up to each of them."""
    match, mismatch = math.log(4 * (1 - divergence)), math.log(4 * divergence / 3)
    kinds = 2 * fit.mismatched + 1, 2 * fit.inserted + 1, 2 * fit.after_gaps
    costs = np.array([match - mismatch, match, _GAP_NATS]).repeat([len(each) for each in kinds])
    order = (events := np.concatenate(kinds)).argsort()
    positions = np.zeros(2 * len(events) + 2, np.int64)
    positions[1:-1:2], positions[2::2] = events[order] >> 1, (events[order] + 1) >> 1
    positions[-1] = fit.length
    return positions, match * positions - np.append(0, costs[order].cumsum()).repeat(2)


def _drops(totals: F64, limit: float) -> list[tuple[int, int]]:
    """The ranges over which the totals fall by `limit` or more, with rises as great between."""
    drops, parts = list[tuple[int, int]](), [(0, len(totals))]
    while parts:
        start, stop = parts.pop()
        falls = np.maximum.accumulate(totals[start:stop]) - totals[start:stop]
        if falls.max() >= limit:
            last = start + int(falls.argmax())
            first = start + int(totals[start:last].argmax())
            drops.append((first, last))
            parts += [(start, first + 1), (last, stop)]
    joined = sorted(drops)[:1]
    for first, last in sorted(drops)[1:]:
        if totals[first] - totals[joined[-1][1]] < limit:
            first = joined.pop()[0]
        joined.append((first, last))
    return joined
