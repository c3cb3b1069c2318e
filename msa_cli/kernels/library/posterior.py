"""The probability that two residues align, by forward-backward on a pair hidden Markov model.

An alignment with no matched pair weighs `unrelated`. Any other weighs the product of:

- `odds[x, y]` for each matched pair, times one plus its boost if it has one; with `extra`, times e
  to the power of the pair's entry, but no more than HIGHEST_ODDS before the boost;
- with contexts, the same again for the pair's *agreement*: the dot product of the two residues'
  vectors, plus both their biases. See `with_agreement`;
- between two pairs, `skip`, whatever lies there in either sequence, plus: 1 if nothing does; or, if
  k residues of just one sequence do, facing the place after the other's residue r,
  `gaps[kind, 0] * opening[r] * gaps[kind, 1] ** (k - 1)`, summed over a short and a long kind;
- at each end `flank`, whatever lies there, plus: `flush[first]` if nothing does; or
  `overhangs[k - 1]` if k residues of just one sequence do.
"""

from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import BATCH_CELLS, twinned
from msa_cli.kernels.library.sparse import EMPTY, Coo, coo_matrix, in_row_order
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F32, F64, I32, I64, U8

HIGHEST_ODDS = 40
"""A run of much higher odds would overflow the C twin's single precision."""
VECTOR_SIZE = 16
MAX_COMPONENT = 45
"""A vector's components are stored plus this, their largest size, so C can sum them in 16 bits."""
MAX_BIAS, MAX_STEP = 1 << 13, 21_500
"""Within these, no agreement takes the odds out of the range of a float."""
DOUBLING = 1 << 23
"""Adding this to the bits of a float doubles it."""
NO_EXTRA: F32 = np.zeros((0, 0), np.float32)
"""Pass this as `extra` if there are no extra log-odds."""


class HmmPairs(TypedDict):
    """Several first sequences, stored end to end, against one second sequence."""

    codes: U8
    opening: F32
    offsets: I64
    second_codes: U8
    second_opening: F32
    boosts: Coo
    """As in the posteriors, its rows are positions in `codes`, and columns in `second_codes`."""
    extra: F32
    """These log-odds are added to the letters' own. They are indexed as `boosts` is."""
    vectors: U8
    """The context of each residue in `codes`, with `biases`. They are not read if `step` is 0."""
    biases: I32
    second_vectors: U8
    second_biases: I32
    step: int
    """A unit of agreement is worth this many parts of a DOUBLING."""
    odds: F32
    gaps: F32
    overhangs: F32
    flush: F32
    skip: float
    flank: float
    unrelated: float


def pair_posteriors(firsts: I64, cutoff: float, **pairs: Unpack[HmmPairs]) -> tuple[Coo, F64]:
    """Return the posteriors above the cutoff, and `pair_log_sums`, for the sorted `firsts`."""
    entries, sums = quick_posteriors(firsts=firsts, cutoff=cutoff, **pairs)
    if (beyond := np.isnan(sums)).any():
        more, sums[beyond] = _in_logarithms(firsts[beyond], cutoff, pairs)
        entries = in_row_order(np.concatenate([entries, more]))
    return entries, sums


def pair_log_sums(firsts: I64, **pairs: Unpack[HmmPairs]) -> F64:
    """Return each pair's logarithm of the summed weight of the alignments that match anything."""
    sums = quick_log_sums(firsts=firsts, **pairs)
    if (beyond := ~np.isfinite(sums)).any():
        sums[beyond] = _in_logarithms(firsts[beyond], None, pairs)[1]
    return sums


@twinned
def quick_posteriors(*, firsts: I64, cutoff: float, **pairs: Unpack[HmmPairs]) -> tuple[Coo, F64]:
    """Like `pair_posteriors`, but C omits a pair beyond single precision, with a sum of NaN."""
    return _in_logarithms(firsts, cutoff, pairs)


@twinned
def quick_log_sums(*, firsts: I64, **pairs: Unpack[HmmPairs]) -> F64:
    """Like `pair_log_sums`, but C's sum is not finite for a pair beyond single precision."""
    return _in_logarithms(firsts, None, pairs)[1]


def with_agreement(odds: F32, agreement: I32, step: int) -> F32:
    """Multiplies the odds by two to the power of `agreement * step / DOUBLING`, to within 7%.
    Adding to a float's bits does that in a third of the time of a true power."""
    bits = np.maximum(odds.view(np.int32) + agreement * np.int32(step), 0)
    return np.minimum(bits.view(np.float32), np.float32(HIGHEST_ODDS))


def _log_odds(pairs: HmmPairs, rows: slice) -> F64:
    odds = pairs["odds"][pairs["codes"][rows]].take(pairs["second_codes"], axis=1)
    if len(pairs["extra"]):
        odds = np.minimum(odds * np.exp(np.minimum(pairs["extra"][rows], 40)), HIGHEST_ODDS)
    if pairs["step"]:
        a, b = (
            each - np.float32(MAX_COMPONENT)
            for each in (pairs["vectors"][rows], pairs["second_vectors"])
        )
        products = (a @ b.T).astype(np.int32)  # Whole numbers, so BLAS is exact.
        agreement = products + pairs["biases"][rows, None] + pairs["second_biases"]
        odds = with_agreement(odds, agreement, pairs["step"])
    with np.errstate(divide="ignore"):
        return np.log(odds, dtype=np.float64)


class _Table(NamedTuple):
    """One pair's weights, as logarithms. An opening belongs to the gap that follows its residue."""

    odds: F64
    row_opening: F64
    column_opening: F64

    def reversed(self) -> "_Table":
        openings = (np.roll(each[::-1], -1) for each in (self.row_opening, self.column_opening))
        return _Table(self.odds[::-1, ::-1], *openings)


def _in_logarithms(firsts: I64, cutoff: float | None, pairs: HmmPairs) -> tuple[Coo, F64]:
    offsets, boosts = pairs["offsets"], pairs["boosts"]
    size = int(np.diff(offsets).max()) * len(pairs["second_codes"])
    batch = max(1, BATCH_CELLS // size)
    with np.errstate(divide="ignore"):
        gaps, overhangs, flush, opening, second_opening = (
            np.log(pairs[name].astype(np.float64))
            for name in ("gaps", "overhangs", "flush", "opening", "second_opening")
        )
        skip, flank, unrelated = np.log([pairs["skip"], pairs["flank"], pairs["unrelated"]])
    found, sums = [EMPTY], []
    for chosen in np.split(firsts, range(batch, len(firsts), batch)) if len(firsts) else ():
        tables = []
        for start, stop in zip(offsets[chosen], offsets[chosen + 1], strict=True):
            scores = _log_odds(pairs, slice(start, stop))
            own = boosts[(start <= boosts["row"]) & (boosts["row"] < stop)]
            scores[own["row"] - start, own["column"]] += np.log1p(own["value"])
            tables.append(_Table(scores, opening[start:stop], second_opening))
        ends = np.vstack([flush[chosen], np.repeat(overhangs[:, None], len(chosen), axis=1)])
        befores = _sweep(tables, gaps, ends, skip, flank)
        throughs = [before + table.odds for before, table in zip(befores, tables, strict=True)]
        totals = [_log_sum(*each, flank) for each in zip(throughs, ends.T, strict=True)]
        sums += totals
        if cutoff is None:
            continue
        afters = _sweep([table.reversed() for table in tables], gaps, ends, skip, flank)
        for first, through, after, total in zip(chosen, throughs, afters, totals, strict=True):
            through += after[::-1, ::-1] - np.logaddexp(total, unrelated)
            rows, columns = np.nonzero(through > np.log(cutoff))
            found.append(coo_matrix(offsets[first] + rows, columns, np.exp(through[rows, columns])))
    return np.concatenate(found), np.array(sums, np.float64)


def _log_sum(through: F64, end: F64, flank: float) -> float:
    """Return the log total weight, from that of the paths that end in each matched pair."""
    (n, m), top = through.shape, through.max()
    anywhere = flank + top + np.log(np.exp(through - top).sum())
    last_pairs = [through[:, -1] + end[:n][::-1], through[-1, :-1] + end[1:m][::-1]]
    return float(np.logaddexp.reduce(np.concatenate(last_pairs), initial=anywhere))


def _sweep(tables: list[_Table], gaps: F64, ends: F64, skip: float, flank: float) -> list[F64]:
    """The weight of all that can come before a pair at each cell, by anti-diagonals."""
    n, m = max(len(table.odds) for table in tables), tables[0].odds.shape[1]
    cells, row_opening = np.full((n, m, len(tables)), -np.inf), np.zeros((n, len(tables)))
    for place, table in enumerate(tables):
        cells[: len(table.odds), :, place] = table.odds
        row_opening[: len(table.odds), place] = table.row_opening
    column_opening = tables[0].column_opening[:, None]
    opens, loops = gaps.T[:, :, None, None]

    # These are indexed by row. They hold the sum of all states on the last two anti-diagonals, and
    # the gaps that enter the next one.
    total, earlier = np.full((2, n + 1, len(tables)), -np.inf)
    down, across = np.full((2, len(gaps), n + 1, len(tables)), -np.inf)
    # These sum the skips that have left the pairs of one column so far, and of all up to it.
    in_column, skipping = np.full((m, len(tables)), -np.inf), np.full((n, len(tables)), -np.inf)
    for diagonal in range(n + m - 1):
        checkpoint()
        i = np.arange(max(0, diagonal - m + 1), min(n, diagonal + 1))
        j = diagonal - i
        here, below = slice(i[0], i[-1] + 1), slice(i[0] + 1, i[-1] + 2)
        before = np.where((i * j == 0)[:, None], ends[min(diagonal, len(ends) - 1)], earlier[here])
        before = np.logaddexp(before, flank)
        match = before + cells[i, j]
        cells[i, j] = before
        in_gap = np.logaddexp(*np.logaddexp(down[:, here], across[:, here]))
        in_column[j] = np.logaddexp(in_column[j], skip + match)
        skipping[i] = np.logaddexp(skipping[i], in_column[j])
        earlier[below] = np.logaddexp(np.logaddexp(match, skipping[i]), in_gap)
        total, earlier = earlier, total
        down[:, below] = np.logaddexp(opens + column_opening[j] + match, loops + down[:, here])
        across[:, here] = np.logaddexp(opens + row_opening[here] + match, loops + across[:, here])
    return [cells[: len(table.odds), :, place] for place, table in enumerate(tables)]
