"""The table of one profile against another, and the best path through it.

`profile.py` describes how a profile is stored.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.sparse import Coo
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, F32, I64, U8

ADJACENT = -2
"""This row of a profile has the weight of the sequences with residues on both sides of a site."""
OUTSIDE = -1
"""This row has the weight of the sequences that have not begun at a site, or are already over."""
ANYWHERE = np.zeros(0, np.uint8)
"""Pass this as the path `near` to fill the whole table."""
_FROM_A_GAP = 1
_FROM_B_GAP = 2
_A_GAP_GOES_ON = 4
_B_GAP_GOES_ON = 8
_MIN_OPENING_FACTOR = np.float32(0.1)
_TINY = np.float32(1e-12)
_REACH = 32
"""The band reaches at least this many cells from the path `near`."""
_BAND_STEP = 16
"""The band's edges are rounded outward to multiples of this."""


class Side(NamedTuple):
    """A profile per unit weight, and what its gaps cost against one residue of the other side."""

    shares: F32
    occupied: F32
    standing_gaps: F32
    """The cost of the gaps that each column already holds."""
    half_open: F32
    """This is half the cost of opening a gap at each site. It is paid once against the first column
    that the gap faces, and once against the last."""
    extend: F32

    def part(self, start: int, stop: int) -> "Side":
        """Return the columns from `start` up to `stop`, counted from 0."""
        return Side(*(field[..., start : stop + 1] for field in self))


def describe(profile: F32, penalties: F32, opening_bias: F32, window: F32) -> Side:
    gap_open, extend, end_open, end_extend = penalties
    shares = profile * (1 / profile[OUTSIDE, 0])
    adjacent, outside = shares[ADJACENT], shares[OUTSIDE]
    occupied, bias = np.zeros((2, shares.shape[1]), np.float32)
    for letter_shares, letter_bias in zip(shares, opening_bias, strict=False):
        occupied += letter_shares
        bias += letter_bias * letter_shares
    padded, factor = np.pad(bias, (len(window) // 2 - 1, len(window) // 2)), np.ones_like(bias)
    for shift, weight in enumerate(window):
        factor += weight * padded[shift : shift + len(bias)]
    opening = adjacent * (gap_open - extend) * np.maximum(factor, _MIN_OPENING_FACTOR)
    gaps = np.maximum(1 - occupied, 0)
    beyond = np.minimum(gaps, np.minimum(outside, np.concatenate([outside[:1], outside[:-1]])))
    # Rows that ended earlier open no gap. If they paid, the few rows that are left could never
    # afford a gap, since their matches count as the square of their share.
    far = np.pad(np.minimum(outside[1:-1], np.minimum(outside[:-2], outside[2:])), 1)
    return Side(
        shares=shares[:ADJACENT],
        occupied=occupied,
        standing_gaps=(gaps - beyond) * extend + beyond * end_extend,
        half_open=(opening + (outside - far * far * far) * (end_open - end_extend)) / 2,
        extend=(1 - outside) * extend + outside * end_extend,
    )


def column_scores(a: Side, b: Side, matrix: F32, log_scale: float = 0) -> F32:
    """The score of column i of A against column j of B, both counted from 1."""
    linear = np.float32(not log_scale)
    by_letter = np.tile(-linear * b.standing_gaps, (len(matrix), 1))
    for letter in np.flatnonzero(b.shares.any(axis=1)):
        by_letter += matrix[:, letter, None] * b.shares[letter]
    scores = -linear * a.standing_gaps[:, None] * b.occupied
    for letter in np.flatnonzero(a.shares.any(axis=1)):
        rows = np.flatnonzero(a.shares[letter])
        scores[rows] += a.shares[letter, rows, None] * by_letter[letter]
    if linear:
        return scores
    pairs = a.occupied[:, None] * b.occupied
    mean = np.asarray((scores + _TINY) / (pairs + _TINY), np.float32)
    scores = np.float32(log_scale) * pairs * _logarithm(mean)
    scores -= a.standing_gaps[:, None] * b.occupied + a.occupied[:, None] * b.standing_gaps
    return scores


def _logarithm(values: F32) -> F32:
    """Approximate the natural log to 0.0002. Unlike a library's, it rounds alike everywhere."""
    mantissas, exponents = np.frexp(values)
    z = (2 * mantissas - 1) / (2 * mantissas + 1)
    series = z * (2 + z * z * (np.float32(2 / 3) + z * z * np.float32(0.4)))
    return np.asarray((exponents - 1).astype(np.float32) * np.float32(0.6931472) + series)


def best_path(
    a: Side, b: Side, matrix: F32, log_scale: float, support: Coo, near: U8
) -> tuple[float, U8]:
    scores = column_scores(a, b, matrix, log_scale)
    scores[support["row"] + 1, support["column"] + 1] += support["value"]
    score, flags = _fill(scores, a, b, *_band_around(near, *scores.shape))
    return score, _trace_back(flags)


def _band_around(near: U8, rows: int, columns: int) -> tuple[I64, I64]:
    """Return where each row's band starts and stops. Both are whole vectors on every back end."""
    if not len(near):
        return np.zeros(rows, np.int64), np.full(rows, columns)
    i, j = (np.append(0, np.cumsum(near != absent)) for absent in (B_ONLY, A_ONLY))
    each = np.arange(rows)
    first, last = j[i.searchsorted(each)], j[i.searchsorted(each, "right") - 1]
    low = np.minimum(first - _REACH, first.take(each - _REACH, mode="clip"))
    high = np.maximum(last + _REACH, last.take(each + _REACH, mode="clip"))
    return low - low % _BAND_STEP, high - high % _BAND_STEP + _BAND_STEP


def _fill(scores: F32, a: Side, b: Side, starts: I64, stops: I64) -> tuple[float, U8]:
    """Sweep the table by anti-diagonals, held in arrays where row i is at index i + 1."""
    n, m = scores.shape[0] - 1, scores.shape[1] - 1
    flags = np.zeros(scores.shape, np.uint8)
    b_entered, b_passed = np.pad(b.occupied[1:], (0, 1)), np.pad(b.occupied[1:].cumsum(), (1, 0))
    best, earlier, a_gap, b_gap, b_start = np.full((5, n + 2), -np.inf, np.float32)
    earlier[0] = 0
    for diagonal in range(n + m + 1):
        checkpoint()
        i = np.arange(max(0, diagonal - m), min(n, diagonal) + 1)
        j = diagonal - i
        above, here = slice(i[0], i[-1] + 1), slice(i[0] + 1, i[-1] + 2)
        both = earlier[above] + scores[i, j] if diagonal else earlier[above].copy()

        edge = b.half_open[j] * a.occupied[above]
        opened, went_on = best[above] - edge, a_gap[above]
        cell = (went_on > opened) * _A_GAP_GOES_ON
        a_gap[here] = np.maximum(went_on, opened) - b.extend[j] * a.occupied[above]
        down = a_gap[here] - edge
        before = np.maximum(down, both)

        # Gaps along the row are kept with their extension costs added back.
        cell += (b_gap[here] > b_start[here]) * _B_GAP_GOES_ON
        b_gap[here] = np.maximum(b_gap[here], b_start[here])
        paid = a.extend[above] * b_passed[j]
        b_start[here] = before - a.half_open[above] * b_entered[j] + paid
        across = b_gap[here] - paid - a.half_open[above] * b.occupied[j]

        flags[i, j] = cell + (down > both) * _FROM_A_GAP + (across > before) * _FROM_B_GAP
        earlier[0] = -np.inf
        best, earlier = earlier, best
        best[here] = np.maximum(across, before)
        if len(outside := i[(j < starts[above]) | (j >= stops[above])] + 1):
            best[outside] = a_gap[outside] = b_gap[outside] = b_start[outside] = -np.inf
    return float(best[n + 1]), flags


def _trace_back(flags: U8) -> U8:
    """Trace the best path. Ties prefer a column of both, then of A alone, and the shorter gap."""
    i, j = flags.shape[0] - 1, flags.shape[1] - 1
    steps: list[int] = []
    step, in_gap = BOTH, False
    while i and j:
        cell = int(flags[i, j])
        if not in_gap:
            if cell & _FROM_B_GAP and step != B_ONLY:
                step = B_ONLY
            else:
                step = A_ONLY if cell & _FROM_A_GAP else BOTH
        goes_on = _A_GAP_GOES_ON if step == A_ONLY else _B_GAP_GOES_ON
        in_gap = step != BOTH and bool(cell & goes_on)
        steps.append(step)
        i, j = i - (step != B_ONLY), j - (step != A_ONLY)
    return np.array([A_ONLY] * i + [B_ONLY] * j + steps[::-1], np.uint8)
