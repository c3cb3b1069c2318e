"""Stockholm format, a row a line, with confidence as HMMER writes posterior probabilities."""

from collections.abc import Iterator

import numpy as np

from msa_cli.formats.confidence import column_confidence
from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import F32, F64, U8
from msa_cli.model.names import lined_up

RESERVED_STARTS = ("#", "//")
"""A line that starts so is markup, or the end of the alignment."""
_TENTHS = np.frombuffer(b"0123456789*", np.uint8)
_NO_RESIDUE = ord(".")


def write_stockholm(alignment: Alignment) -> Iterator[bytes]:
    yield b"# STOCKHOLM 1.0\n"
    for header in alignment.sequences.headers:
        name, *description = header.split(None, 1)
        if description:
            yield f"#=GS {name} DE {description[0]}\n".encode()
    yield b"\n"
    labels, lines = zip(*_labelled_lines(alignment), strict=True)
    for label, line in zip(lined_up(labels, 0), lines, strict=True):
        yield label + line + b"\n"
    yield b"//\n"


def _labelled_lines(alignment: Alignment) -> Iterator[tuple[str, bytes]]:
    layout, rows = alignment.layout, zip(alignment.sequences.names, alignment.rows(), strict=True)
    if alignment.confidence is None:
        yield from rows
        return
    marks = layout.spread(_in_tenths(alignment.confidence), _NO_RESIDUE)
    for (name, row), row_marks in zip(rows, marks, strict=True):
        yield name, row
        yield f"#=GR {name} PP", row_marks.tobytes()
    means = _in_tenths(column_confidence(alignment))
    means[(marks == _NO_RESIDUE).all(axis=0)] = _NO_RESIDUE
    yield "#=GC PP_cons", means.tobytes()


def _in_tenths(confidence: F32 | F64) -> U8:
    return _TENTHS[(confidence * 10 + 0.5).astype(np.uint8)]
