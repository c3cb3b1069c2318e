"""Names for the array types in use, and helpers for rows stored end to end."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
U8 = NDArray[np.uint8]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]
F32 = NDArray[np.float32]
F64 = NDArray[np.float64]
Indices = Sequence[int] | I32 | I64


def offsets_of(lengths: Indices) -> I64:
    """Where each row starts when rows are laid end to end, then where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def gather_rows(offsets: I64, rows: Indices) -> tuple[I64, I64]:
    """The flat positions of the chosen rows' items, and the offsets of those rows alone."""
    chosen = np.asarray(rows, np.int64)
    starts = offsets[chosen]
    lengths = offsets[chosen + 1] - starts
    new_offsets = offsets_of(lengths)
    return np.repeat(starts - new_offsets[:-1], lengths) + np.arange(new_offsets[-1]), new_offsets
