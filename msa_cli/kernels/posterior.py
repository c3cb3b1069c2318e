"""The probability that two residues align, by forward-backward on a pair hidden Markov model.

An alignment has at least one matched pair, and weighs the product of:

- `odds[x, y]` for each matched pair, times one plus its boost if it has one;
- `gaps[kind, 0] * opening[r] * gaps[kind, 1] ** (k - 1)`, summed over a short and a long kind, for
  k unmatched residues between two pairs, facing the place after the other sequence's residue r
  (between two pairs only one sequence may have any);
- at each end `overhangs[k - 1]`, if one sequence overhangs by k residues, or else `flush[first]`.
"""

from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.sparse import EMPTY, Coo, coo_matrix, in_row_order
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.arrays import F32, F64, I64, U8

_BATCH_CELLS = 1 << 21


class Pairs(TypedDict):
    """Several first sequences, stored end to end, against one second sequence."""

    codes: U8
    opening: F32
    offsets: I64
    second_codes: U8
    second_opening: F32
    boosts: Coo
    """Rows are places in `codes`, columns places in `second_codes`; so too in the result."""
    odds: F32
    gaps: F32
    overhangs: F32
    flush: F32
    cutoff: float


def pair_posteriors(firsts: I64, **pairs: Unpack[Pairs]) -> Coo:
    """The posteriors above the cutoff, for the first sequences with these rising numbers."""
    cells, trusted = quick_posteriors(firsts=firsts, **pairs)
    if trusted.all():
        return cells
    return in_row_order(np.concatenate([cells, _in_logarithms(firsts[trusted == 0], pairs)]))


@twinned
def quick_posteriors(*, firsts: I64, **pairs: Unpack[Pairs]) -> tuple[Coo, U8]:
    """Also says which pairs it could do: the C twin leaves out one that is beyond its range."""
    return _in_logarithms(firsts, pairs), np.ones(len(firsts), np.uint8)


class _Table(NamedTuple):
    """Logarithms; an opening belongs to the gap that follows its residue."""

    odds: F64
    row_opening: F64
    column_opening: F64

    def reversed(self) -> "_Table":
        openings = (np.roll(each[::-1], -1) for each in (self.row_opening, self.column_opening))
        return _Table(self.odds[::-1, ::-1], *openings)


def _in_logarithms(firsts: I64, pairs: Pairs) -> Coo:
    offsets, boosts = pairs["offsets"], pairs["boosts"]
    size = int(np.diff(offsets).max()) * len(pairs["second_codes"])
    batch = max(1, _BATCH_CELLS // size)
    with np.errstate(divide="ignore"):
        odds, gaps, overhangs, flush, opening, second_opening = (
            np.log(pairs[name].astype(np.float64))
            for name in ("odds", "gaps", "overhangs", "flush", "opening", "second_opening")
        )
    found = [EMPTY]
    for chosen in np.split(firsts, range(batch, len(firsts), batch)) if len(firsts) else ():
        tables = []
        for start, stop in zip(offsets[chosen], offsets[chosen + 1], strict=True):
            scores = odds[pairs["codes"][start:stop]][:, pairs["second_codes"]]
            own = boosts[(start <= boosts["row"]) & (boosts["row"] < stop)]
            scores[own["row"] - start, own["column"]] += np.log1p(own["value"])
            tables.append(_Table(scores, opening[start:stop], second_opening))
        ends = np.vstack([flush[chosen], np.repeat(overhangs[:, None], len(chosen), axis=1)])
        befores = _sweep(tables, gaps, ends)
        afters = _sweep([table.reversed() for table in tables], gaps, ends)
        for first, table, before, after, end in zip(
            chosen, tables, befores, afters, ends.T, strict=True
        ):
            n, m = table.odds.shape
            through = before + table.odds
            last_pairs = [through[:, -1] + end[:n][::-1], through[-1, :-1] + end[1:m][::-1]]
            through += after[::-1, ::-1] - np.logaddexp.reduce(np.concatenate(last_pairs))
            rows, columns = np.nonzero(through > np.log(pairs["cutoff"]))
            found.append(coo_matrix(offsets[first] + rows, columns, np.exp(through[rows, columns])))
    return np.concatenate(found)


def _sweep(tables: list[_Table], gaps: F64, ends: F64) -> list[F64]:
    """The weight of all that can come before a pair at each cell, by anti-diagonals."""
    n, m = max(len(table.odds) for table in tables), tables[0].odds.shape[1]
    cells, row_opening = np.full((n, m, len(tables)), -np.inf), np.zeros((n, len(tables)))
    for place, table in enumerate(tables):
        cells[: len(table.odds), :, place] = table.odds
        row_opening[: len(table.odds), place] = table.row_opening
    column_opening = tables[0].column_opening[:, None]
    opens, loops = gaps.T[:, :, None, None]

    # By row: all states on the last two anti-diagonals, and the gaps that enter the next one.
    total, earlier = np.full((2, n + 1, len(tables)), -np.inf)
    down, across = np.full((2, len(gaps), n + 1, len(tables)), -np.inf)
    for diagonal in range(n + m - 1):
        checkpoint()
        i = np.arange(max(0, diagonal - m + 1), min(n, diagonal + 1))
        j = diagonal - i
        here, below = slice(i[0], i[-1] + 1), slice(i[0] + 1, i[-1] + 2)
        before = np.where((i * j == 0)[:, None], ends[min(diagonal, len(ends) - 1)], earlier[here])
        match = before + cells[i, j]
        cells[i, j] = before
        in_gap = np.logaddexp(*np.logaddexp(down[:, here], across[:, here]))
        earlier[below] = np.logaddexp(match, in_gap)
        total, earlier = earlier, total
        down[:, below] = np.logaddexp(opens + column_opening[j] + match, loops + down[:, here])
        across[:, here] = np.logaddexp(opens + row_opening[here] + match, loops + across[:, here])
    return [cells[: len(table.odds), :, place] for place, table in enumerate(tables)]
