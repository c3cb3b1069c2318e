"""Taking rows out of a layout, and putting them into another."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I32, I64, Bools, offsets_of


def compact_rows(layout: Layout, rows: I64) -> tuple[Layout, Bools]:
    """`layout.take(rows).compact()`, several times quicker; and which columns are left."""
    offsets = offsets_of(layout.offsets[rows + 1] - layout.offsets[rows])
    columns, used = np.empty(offsets[-1], np.int32), np.zeros(layout.width, bool)
    take_columns(columns=layout.columns, offsets=layout.offsets, rows=rows, out=columns, used=used)
    return Layout(columns, offsets, int(np.count_nonzero(used))), used


def place_rows(block: Layout, columns: I32, whole: Layout, rows: I64) -> None:
    """Write the block's rows over these of `whole`, its column c as `columns[c]`."""
    put_columns(
        columns=block.columns, table=columns, rows=rows, offsets=whole.offsets, out=whole.columns
    )


def blank_layout(offsets: I64, width: int) -> Layout:
    """For `place_rows` to fill."""
    return Layout(np.empty(offsets[-1], np.int32), offsets, width)


@twinned
def take_columns(*, columns: I32, offsets: I64, rows: I64, out: I32, used: Bools) -> None:
    own = columns[_places(offsets, rows)]
    used[own] = True
    out[:] = (used.cumsum() - 1)[own]


@twinned
def put_columns(*, columns: I32, table: I32, rows: I64, offsets: I64, out: I32) -> None:
    out[_places(offsets, rows)] = table[columns]


def _places(offsets: I64, rows: I64) -> I64:
    lengths = offsets[rows + 1] - offsets[rows]
    shifts = (offsets[rows] - offsets_of(lengths)[:-1]).repeat(lengths)
    return np.asarray(np.arange(len(shifts)) + shifts)
