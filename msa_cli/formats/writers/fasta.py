"""FASTA format."""

from collections.abc import Iterable, Iterator

import numpy as np

from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import U8

_LINE_WIDTH = 60


def write_fasta(alignment: Alignment) -> Iterator[bytes]:
    return write_rows(alignment.sequences.headers, alignment.blocks())


def write_rows(headers: Iterable[str], blocks: Iterable[U8]) -> Iterator[bytes]:
    headers = iter(headers)
    for block in blocks:
        pieces = []
        for row, header in zip(_wrapped(block), headers, strict=False):
            pieces += [f">{header}\n".encode(), row]
        yield b"".join(pieces)


def _wrapped(block: U8) -> U8:
    """The rows with a line end after every _LINE_WIDTH letters, and after the last."""
    rows, width = block.shape
    lines, rest = divmod(width, _LINE_WIDTH)
    wrapped = np.full((rows, lines + 1, _LINE_WIDTH + 1), ord("\n"), np.uint8)
    wrapped[:, :lines, :-1] = block[:, : width - rest].reshape(rows, lines, _LINE_WIDTH)
    wrapped[:, lines, :rest] = block[:, width - rest :]
    return wrapped.reshape(rows, -1)[:, : width + lines + bool(rest)]
