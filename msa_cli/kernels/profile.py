"""Profile against profile, by the sum of pairs with gap counts.

A profile of L columns is a matrix of summed sequence weights, L + 1 wide. Its first rows, one a
letter, count the residues of column j at index j, from 1. Two more rows describe site j, the place
after column j where a gap could go: the weight of sequences with residues on both sides (ADJACENT),
and of those not yet begun or already over (OUTSIDE). A new gap opens in the former, is an end gap
in the latter, and only lengthens a gap in the rest.

Sums run in a fixed order, which the C twins share.
"""

from itertools import pairwise
from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.sparse import EMPTY, Coo
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH, GAP, Layout
from msa_cli.model.arrays import F32, I32, I64, U8, offsets_of

ADJACENT, OUTSIDE = -2, -1
STACKED, MERGED, APART = 0, 1, 2
"""The rows of a window: as they are, aligned, or each in columns of its own."""
_FROM_A_GAP, _FROM_B_GAP, _A_GAP_GOES_ON, _B_GAP_GOES_ON = 1, 2, 4, 8
_LEAST_OPENING = np.float32(0.1)
_TINY = np.float32(1e-12)
_REACH, _BAND_STEP = 32, 16
ANYWHERE = np.zeros(0, np.uint8)
"""In place of a path to stay near."""


@twinned
def count_profile(
    *, codes: U8, columns: I32, offsets: I64, weights: F32, width: int, letters: int
) -> F32:
    """The profile of aligned sequences, none of them empty."""
    profile = np.zeros((letters + 2, width + 1), np.float32)
    each = np.repeat(weights, np.diff(offsets))
    np.add.at(profile, (codes, columns + 1), each)
    adjacent = np.diff(columns, prepend=0) == 1
    adjacent[offsets[:-1]] = False
    np.add.at(profile[ADJACENT], columns[adjacent], each[adjacent])
    begin, end = np.zeros((2, width + 1), np.float32)
    np.add.at(begin, columns[offsets[:-1]], weights)
    np.add.at(end, columns[offsets[1:] - 1] + 1, weights)
    profile[OUTSIDE] = begin[::-1].cumsum()[::-1] + end.cumsum()
    return profile


def unweighted_profile(codes: U8, layout: Layout, letters: int) -> F32:
    return count_profile(
        codes=codes,
        columns=layout.columns,
        offsets=layout.offsets,
        weights=np.ones(len(layout), np.float32),
        width=layout.width,
        letters=letters,
    )


def inside_weights(profile: F32) -> F32:
    """For each column, the weight of the sequences that have begun and are not over."""
    outside = profile[OUTSIDE]
    spanning = outside[0] - np.minimum(outside[:-1], outside[1:])
    return np.asarray(np.maximum(spanning, profile[:ADJACENT, 1:].sum(axis=0)))


class ScoringParameters(TypedDict):
    matrix: F32
    log_scale: float
    """0 to score two columns by the mean of `matrix` over their pairs of residues. Otherwise
    `matrix` holds odds, and the score is this times the logarithm of their mean."""
    penalties: F32
    """Open, extend, end open and end extend."""
    opening_bias: F32
    """By letter. Opening a gap costs more or less by its mean over the residues around."""
    window: F32
    """The weights of that mean, for as many residues before the gap as after it."""


@twinned
def merge_profiles(
    *, a: F32, b: F32, support: Coo, near: U8, **scoring: Unpack[ScoringParameters]
) -> tuple[float, U8, F32]:
    """The best score for a pair of sequences on average, its path, and the joined profile.

    `support` adds to the scores of some pairs of columns, counted from 0. Only the cells within
    about `_REACH` of the path `near` are filled. Fastest with the smaller profile as `a`.
    """
    side_a, side_b = (
        describe(side, scoring["penalties"], scoring["opening_bias"], scoring["window"])
        for side in (a, b)
    )
    scores = column_scores(side_a, side_b, scoring["matrix"], scoring["log_scale"])
    scores[support["row"] + 1, support["column"] + 1] += support["value"]
    score, flags = _fill(scores, side_a, side_b, *_band_around(near, *scores.shape))
    path = _trace_back(flags)
    return score, path, _join(a, b, path)


@twinned
def merge_clade(
    *, codes: U8, offsets: I64, weights: F32, joins: I64, **scoring: Unpack[ScoringParameters]
) -> tuple[I32, int]:
    """Merge sequences along a small tree; returns each residue's column, and the width.

    Small merges are over so soon that threads would queue for the GIL between them.
    """
    members = [np.arange(start, stop) for start, stop in pairwise(offsets)]
    columns = np.concatenate([np.arange(len(row), dtype=np.int32) for row in members])
    profiles = [
        count_profile(
            codes=codes[row],
            columns=columns[row],
            offsets=np.array([0, len(row)]),
            weights=weights[leaf : leaf + 1],
            width=len(row),
            letters=len(scoring["matrix"]),
        )
        if len(row)
        else np.zeros((0, 1), np.float32)
        for leaf, row in enumerate(members)
    ]
    for a, b in joins.tolist():
        joined = profiles[a if len(members[a]) else b]
        if len(members[a]) and len(members[b]):
            _, path, joined = merge_profiles(
                a=profiles[a], b=profiles[b], support=EMPTY, near=ANYWHERE, **scoring
            )
            columns[members[a]] = np.flatnonzero(path != B_ONLY)[columns[members[a]]]
            columns[members[b]] = np.flatnonzero(path != A_ONLY)[columns[members[b]]]
        profiles.append(joined)
        members.append(np.concatenate([members[a], members[b]]))
    return columns, profiles[-1].shape[1] - 1


@twinned
def merge_windows(
    *, letters: U8, table: U8, starts: I64, stops: I64, kinds: U8, weights: F32, joins: I64,
    **scoring: Unpack[ScoringParameters],
) -> tuple[U8, I64]:  # fmt: skip
    """Lay out many windows side by side; returns their letters and gaps, and where each begins.

    Row r of window w is `letters[starts[w, r]:stops[w, r]]`, which `table` turns into codes.
    """
    texts = []
    for start, stop, kind in zip(starts, stops, kinds, strict=True):
        own = np.concatenate([letters[low:high] for low, high in zip(start, stop, strict=True)])
        offsets, columns = offsets_of(stop - start), np.arange(len(own), dtype=np.int32)
        if kind == MERGED:
            columns, _ = merge_clade(
                codes=table[own], offsets=offsets, weights=weights, joins=joins, **scoring
            )
        elif kind == STACKED:
            columns -= offsets[:-1].repeat(stop - start)
        texts.append(Layout(columns, offsets, int(columns.max(initial=-1)) + 1).spread(own, GAP))
    return np.hstack(texts), offsets_of([text.shape[1] for text in texts])


class Side(NamedTuple):
    """A profile per unit weight, and what its gaps cost against one residue of the other side."""

    shares: F32
    occupied: F32
    standing_gaps: F32
    """The cost of the gaps that each column already holds."""
    half_open: F32
    """By site; paid once against the first column that the gap faces and once against the last."""
    extend: F32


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
    opening = adjacent * (gap_open - extend) * np.maximum(factor, _LEAST_OPENING)
    gaps = np.maximum(1 - occupied, 0)
    beyond = np.minimum(gaps, np.minimum(outside, np.concatenate([outside[:1], outside[:-1]])))
    # Rows that ended long ago open no gap. Were they to pay where few rows are left, those could
    # never afford one, since their matches count as the square of their share.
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
    """Good to 0.0002, in steps that round alike everywhere, which a library's need not."""
    mantissas, exponents = np.frexp(values)
    z = (2 * mantissas - 1) / (2 * mantissas + 1)
    series = z * (2 + z * z * (np.float32(2 / 3) + z * z * np.float32(0.4)))
    return np.asarray((exponents - 1).astype(np.float32) * np.float32(0.6931472) + series)


def _band_around(near: U8, rows: int, columns: int) -> tuple[I64, I64]:
    """Where the cells to fill start and stop in each row: at whole vectors, for every back end."""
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
    b_entered, b_passed = np.append(b.occupied[1:], np.float32(0)), b.occupied.cumsum()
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
    """Ties prefer a column of both, then one of A alone, and the shorter gap."""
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
        in_gap = step != BOTH and bool(
            cell & (_A_GAP_GOES_ON if step == A_ONLY else _B_GAP_GOES_ON)
        )
        steps.append(step)
        i, j = i - (step != B_ONLY), j - (step != A_ONLY)
    return np.array([A_ONLY] * i + [B_ONLY] * j + steps[::-1], np.uint8)


def _join(a: F32, b: F32, path: U8) -> F32:
    joined = np.zeros((len(a), len(path) + 1), np.float32)
    for profile, present in ((a, path != B_ONLY), (b, path != A_ONLY)):
        site = np.concatenate([[0], present.cumsum()])
        joined[:ADJACENT, 1:][:, present] += profile[:ADJACENT, 1:]
        joined[ADJACENT, 1:-1] += profile[ADJACENT, site[1:-1]] * (present[:-1] & present[1:])
        joined[OUTSIDE] += profile[OUTSIDE, site]
    return joined
