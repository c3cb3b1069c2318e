"""A3M format, as HH-suite uses it: the first row's residues are the match columns."""

from collections.abc import Iterator

import numpy as np

from msa_cli.model.alignment import GAP, Alignment
from msa_cli.model.arrays import Bools

_LOWER_CASE_BIT = 0x20


def write_a3m(alignment: Alignment) -> Iterator[bytes]:
    is_insert = _insert_columns(alignment)
    for header, row in zip(alignment.sequences.headers, alignment.rows(), strict=True):
        letters = np.frombuffer(row.upper(), np.uint8)
        cased = np.where(is_insert, letters | _LOWER_CASE_BIT, letters)
        kept = cased[~is_insert | (letters != GAP)]
        yield f">{header}\n".encode() + kept.tobytes() + b"\n"


def _insert_columns(alignment: Alignment) -> Bools:
    layout = alignment.layout
    # Were the first row all gaps, no column would stay aligned.
    is_insert = np.full(layout.width, len(layout[0]) > 0)
    is_insert[layout[0]] = False
    # Only lower case marks an insertion, and such as `*` have none.
    letters = b"".join(alignment.sequences.residues)
    is_insert[layout.columns[~np.char.isalpha(np.frombuffer(letters, "S1"))]] = False
    return is_insert
