"""Taking rows out of a layout, and putting them into another."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import I32, I64, U8, Bools, Layout, offsets_of

_MIN_ROWS_PER_THREAD = 2000


def compact_rows(layout: Layout, rows: I64, threads: int = 1) -> tuple[Layout, Bools]:
    """Return `layout.take(rows).compact()`, several times faster, and which columns it keeps."""
    starts, stops = layout.offsets[rows], layout.offsets[rows + 1]

    def used_by(part: slice) -> U8:
        spans = {"starts": starts[part], "stops": stops[part]}
        return used_columns(columns=layout.columns, width=layout.width, **spans)

    used: Bools = np.max(parallel_map(used_by, _row_batches(len(rows), threads), threads), 0) > 0
    own = blank_layout(offsets_of(stops - starts), int(np.count_nonzero(used)))
    _copy(layout.columns, starts, stops, used.cumsum(dtype=np.int32) - 1, own, own.offsets, threads)
    return own, used


def place_rows(block: Layout, columns: I32, whole: Layout, rows: I64, threads: int = 1) -> None:
    """Write the block's rows over these rows of `whole`, renumbering column c as `columns[c]`."""
    starts, stops = block.offsets[:-1], block.offsets[1:]
    _copy(block.columns, starts, stops, columns, whole, whole.offsets[rows], threads)


def blank_layout(offsets: I64, width: int) -> Layout:
    """Allocate a layout for `place_rows` to fill."""
    return Layout(np.empty(offsets[-1], np.int32), offsets, width)


def _copy(
    columns: I32, starts: I64, stops: I64, table: I32, into: Layout, places: I64, threads: int
) -> None:
    def copy(part: slice) -> None:
        spans = {"starts": starts[part], "stops": stops[part], "places": places[part]}
        copy_columns(columns=columns, table=table, out=into.columns, **spans)

    parallel_map(copy, _row_batches(len(starts), threads), threads)


def _row_batches(count: int, threads: int) -> list[slice]:
    parts = max(1, min(threads, count // _MIN_ROWS_PER_THREAD))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


@twinned
def used_columns(*, columns: I32, starts: I64, stops: I64, width: int) -> U8:
    """Return 1 for each column number that occurs in these spans of `columns`, and otherwise 0."""
    used = np.zeros(width, np.uint8)
    used[columns[_spans(starts, stops - starts)]] = 1
    return used


@twinned
def copy_columns(
    *, columns: I32, starts: I64, stops: I64, table: I32, out: I32, places: I64
) -> None:
    """Map each span of `columns` through `table`, and write it to `out` at its place."""
    out[_spans(places, stops - starts)] = table[columns[_spans(starts, stops - starts)]]


def _spans(starts: I64, lengths: I64) -> I64:
    shifts = (starts - offsets_of(lengths)[:-1]).repeat(lengths)
    return np.asarray(np.arange(len(shifts)) + shifts)
