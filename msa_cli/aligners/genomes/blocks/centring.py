"""A gap in a repeat fits several places equally. The middle one is the least wrong on average."""

import numpy as np

from msa_cli.model import GAP, I64, U8
from msa_cli.model.alphabet import LOWER_CASE_BIT

_MAX_SLIDE = 16


def centre_gaps(text: U8, bounds: I64) -> None:
    """Centre the gaps that merging left at the start of their repeats; none passes a bound."""
    gaps = text == GAP
    changes = np.ones(text.shape[1] + 1, bool)
    changes[1:-1] = (gaps[:, 1:] != gaps[:, :-1]).any(axis=0)
    changes[bounds] = True
    # Between edges, the same rows have gaps. One run slides into the next if some of them resume.
    edges = np.flatnonzero(changes)
    starts, stops, room = edges[:-2], edges[1:-1], np.diff(edges)[1:] // 2
    movers, staying = gaps[:, starts] & ~gaps[:, stops], ~gaps[:, starts]
    free = movers.any(axis=0) & ~(staying & gaps[:, stops]).any(axis=0)
    free &= bounds[np.searchsorted(bounds, stops)] != stops
    slides, sliding = np.zeros(len(starts), np.int64), np.flatnonzero(free)
    for step in range(_MAX_SLIDE):
        sliding = sliding[step < room[sliding]]
        same = (
            text[:, starts[sliding] + step] | LOWER_CASE_BIT
            == text[:, stops[sliding] + step] | LOWER_CASE_BIT
        )
        rows = staying[:, sliding]
        sliding = sliding[2 * (same & rows).sum(axis=0) > rows.sum(axis=0)]
        slides[sliding] += 1
    # A run that another has slid into stays, so that the moves do not depend on each other.
    slides[1:] *= slides[:-1] < 2
    for step in range(slides.max(initial=0) // 2):
        chosen = np.flatnonzero(step < slides // 2)
        rows, runs = np.nonzero(movers[:, chosen])
        to, source = starts[chosen[runs]] + step, stops[chosen[runs]] + step
        text[rows, to], text[rows, source] = text[rows, source], GAP
