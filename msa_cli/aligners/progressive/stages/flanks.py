"""Flanks are what some rows have beyond the ends of the rest. They and the family's own columns
can spoil each other's alignment, so either may be aligned again without the other."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome
from msa_cli.aligners.progressive.stages.profiles import SPARSE_SHARE
from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.model import F64, I64, Encoded, Layout
from msa_cli.model.arrays import offsets_of, ranges

_MIN_FLANK = 20
"""Fewer residues than this beyond the rest are a ragged end; in an RNA, half as many."""

Align = Callable[[Encoded], Outcome]


def with_flanks_realigned(layout: Layout, sequences: Encoded, align: Align) -> Layout:
    """Among thousands of rows, the flanks of a few weigh too little for their matches to count."""
    rank, (firsts, lasts) = int(SPARSE_SHARE * len(layout)), layout.spans()
    heads = layout.residues_before(np.sort(firsts)[rank] - _MIN_FLANK)
    bodies = layout.residues_before(np.sort(lasts)[-1 - rank] + _MIN_FLANK)
    tails = sequences.lengths - bodies
    for column, starts, counts in (layout.width, bodies, tails), (0, 0 * heads, heads):
        if np.count_nonzero(is_long := counts >= _MIN_FLANK) > 1:
            layout = _realigned(layout, sequences, starts, counts * is_long, column, align).layout
    return layout


def realigned_without_flanks(
    layout: Layout, sequences: Encoded, weights: F64, align: Align
) -> Outcome:
    """Aligns the rows again between the first and last columns that most of their weight fills.
    The bases of a flank pair with those of an RNA, which spoils its fold."""
    lengths = sequences.lengths
    is_filled = np.bincount(layout.columns, weights.repeat(lengths)) > weights.sum() / 2
    start, stop = int(is_filled.argmax()), layout.width - int(is_filled[::-1].argmax())
    heads, tails = layout.residues_before(start), lengths - layout.residues_before(stop)
    heads, tails = (n * (2 * n >= _MIN_FLANK) * (heads + tails < lengths) for n in (heads, tails))
    return _realigned(layout, sequences, heads, lengths - heads - tails, start, align)


def _realigned(
    layout: Layout, sequences: Encoded, starts: I64, counts: I64, column: int, align: Align
) -> Outcome:
    """Aligns `counts` residues of each row, from `starts` on, in new columns before `column`."""
    residues = ranges(layout.offsets[:-1] + starts, counts)
    block = align(Encoded(sequences.codes[residues], offsets_of(counts[counts > 0])))
    columns = layout.columns + np.int32(block.layout.width) * (layout.columns >= column)
    columns[residues] = column + block.layout.columns
    widened = Layout(columns, layout.offsets, layout.width + block.layout.width)
    return replace(block, layout=compact_rows(widened, np.arange(len(layout)))[0])
