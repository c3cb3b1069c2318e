"""The table of each column's and each residue's confidence."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from msa_cli.model import F32, F64, I32, I64, Alignment
from msa_cli.render.text import tsv_cell
from msa_cli.scores.column_confidence import column_confidence

_LINES_AT_ONCE = 1 << 14


def confidence_tsv(alignment: Alignment) -> Iterator[bytes]:
    """Yields a line for each column, then one for each residue. Positions count from 1."""
    layout, confidence = alignment.layout, alignment.confidence
    assert confidence is not None
    yield b"kind\tname\tposition\tcolumn\tconfidence\n"
    table = _Table(layout.width)
    yield from table.lines(
        b"column\t.\t.\t", [np.arange(layout.width)], column_confidence(alignment)
    )
    for row, name in enumerate(map(tsv_cell, alignment.sequences.names)):
        values = confidence[layout.offsets[row] : layout.offsets[row + 1]]
        places: list[I32 | I64] = [np.arange(len(values)), layout[row]]
        yield from table.lines(f"residue\t{name}\t".encode(), places, values)


class _Table:
    """Formats runs of equally long lines as arrays, since genomes make millions of lines."""

    def __init__(self, largest: int) -> None:
        self._firsts = 10 ** np.arange(len(str(largest))) - 1
        self._numbers = [
            np.array([f"{n + 1}\t" for n in range(first, min(largest, 10 * first + 9))], "S")
            for first in self._firsts.tolist()
        ]
        self._shares = np.array([f"{thousandths / 1000:.3f}\n" for thousandths in range(1001)], "S")

    def lines(self, start: bytes, places: list[I32 | I64], values: F32 | F64) -> Iterator[bytes]:
        """Yields a line for each value. Each array in `places` must ascend, and count from 0."""
        longer = (each.searchsorted(self._firsts).tolist() for each in places)
        cuts = sorted({*range(0, len(values), _LINES_AT_ONCE), len(values)}.union(*longer))
        for low, high in pairwise(cuts):
            fields = [np.array([start])]
            for each in places:
                digits = int(self._firsts.searchsorted(each[low], "right")) - 1
                fields.append(self._numbers[digits].take(each[low:high] - self._firsts[digits]))
            fields.append(self._shares.take(np.rint(values[low:high] * 1000.0).astype(np.intp)))
            lines = np.empty(high - low, [("", field.dtype) for field in fields])
            for name, field in zip(lines.dtype.names or (), fields, strict=True):
                lines[name] = field
            yield lines.tobytes()
