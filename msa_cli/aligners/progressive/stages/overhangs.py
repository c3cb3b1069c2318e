"""What a few rows of a large family have beyond the ends of the rest is aligned again, on its own.

Among all the rows it has no representative, and weighs too little for its matches to count.
"""

from collections.abc import Callable

import numpy as np

from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.model import Encoded, Layout
from msa_cli.model.arrays import offsets_of

_FEW, _SHORTEST = 0.05, 20
_RAGGED = 20
"""So many columns beyond the rest are still shared with rows that end a little late."""

Align = Callable[[Encoded], Layout]


def with_overhangs_realigned(
    layout: Layout, sequences: Encoded, align: Align, threads: int
) -> Layout:
    """The layout given is spoilt, which spares a copy of it."""
    rank, columns, width = int(_FEW * len(layout)), layout.columns, layout.width
    firsts, lasts = columns[layout.offsets[:-1]], columns[layout.offsets[1:] - 1]
    start, stop = np.sort(firsts)[rank] - _RAGGED, np.sort(lasts)[-1 - rank] + _RAGGED
    ends = layout.offsets[:-1], layout.offsets[1:]
    before, within = (ends[0] + layout.residues_before(int(column)) for column in (start, stop))
    for is_head, lows, highs in (False, within, ends[1]), (True, ends[0], before):
        rows = np.flatnonzero(highs - lows >= _SHORTEST)
        if len(rows) < 2:
            continue
        offsets = offsets_of(highs[rows] - lows[rows])
        places = np.arange(offsets[-1]) + (lows[rows] - offsets[:-1]).repeat(np.diff(offsets))
        own = align(Encoded(sequences.codes[places], offsets))
        if is_head:
            columns += own.width
        columns[places] = own.columns + (0 if is_head else width)
        width += own.width
    if width == layout.width:
        return layout
    return compact_rows(Layout(columns, layout.offsets, width), np.arange(len(layout)), threads)[0]
