"""Global alignment with a reference whose codons are known, so that gaps keep to its frames."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8

NONCODING, BETWEEN_CODONS, IN_CODON = range(3)
"""The kinds of place between two bases of the reference."""
_NOTHING = -(1 << 60)


@twinned
def align_in_frame(
    *, query: U8, target: U8, places: U8, lows: I64, highs: I64,
    matrix: I32, gap_open: int, gap_extend: int, shift: int,
) -> U8:  # fmt: skip
    """The best path in a band: after i bases of the query, it has passed from `lows[i]` up to
    `highs[i] - 1` of the target's. Both bounds rise, and each row overlaps the one before.

    `places[j]` is the kind of place before the target's base j. A gap pays `shift` for each of its
    two ends that lies in a codon or, unless its length is a multiple of three, between codons.
    """
    tolls = shift * np.stack([places != NONCODING, places == IN_CODON]).astype(np.int64)
    opening, rows = gap_open - gap_extend, list[I64]()
    # An insertion of any length, then those of whole codons, by the row that they began in.
    inserting = np.full((4, len(places)), _NOTHING)
    for i, (low, high) in enumerate(zip(lows.tolist(), highs.tolist(), strict=True)):
        checkpoint()
        band, toll = slice(low, high), tolls[:, low:high]
        own = inserting[[0, 1 + i % 3], band] - 2 * toll
        row = own.max(axis=0) - i * gap_extend - opening
        if i:
            at = np.arange(max(low, lows[i - 1] + 1), min(high, highs[i - 1] + 1))
            paired = rows[-1][at - 1 - lows[i - 1]] + matrix[query[i - 1], target[at - 1]]
            row[at - low] = np.maximum(row[at - low], paired)
        else:
            row[0] = 0
        ramp, best = gap_extend * np.arange(high - low), row.copy()
        for kind, step in enumerate((1, 3)):
            for first in range(step):
                part = slice(first, None, step)
                peaks = np.maximum.accumulate((row + ramp - toll[kind])[part])
                deleting = peaks[:-1] - (ramp + toll[kind])[part][1:] - opening
                np.maximum(best[part][1:], deleting, out=best[part][1:])
        rows.append(best)
        for state in (0, 1 + i % 3):
            np.maximum(inserting[state, band], best + i * gap_extend, out=inserting[state, band])

    def cell(i: int, j: int) -> int:
        return int(rows[i][j - lows[i]]) if i >= 0 and lows[i] <= j < highs[i] else _NOTHING

    def cost(size: int, first: int, last: int) -> int:
        return int(opening + size * gap_extend + tolls[int(size % 3 == 0), [first, last]].sum())

    i, j, steps = len(query), len(target), list[int]()
    while i or j:
        # A pair is preferred, so that a gap lies as far to the left as it can.
        if i and j and cell(i, j) == cell(i - 1, j - 1) + int(matrix[query[i - 1], target[j - 1]]):
            steps.append(BOTH)
            i, j = i - 1, j - 1
            continue
        for size in range(1, max(i, j) + 1):
            if cell(i, j) == cell(i - size, j) - cost(size, j, j):
                steps += [A_ONLY] * size
                i -= size
                break
            if size <= j and cell(i, j) == cell(i, j - size) - cost(size, j - size, j):
                steps += [B_ONLY] * size
                j -= size
                break
    return np.array(steps[::-1], np.uint8)
