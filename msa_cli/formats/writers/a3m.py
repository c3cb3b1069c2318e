"""A3M format, as HH-suite uses it: the first row's residues are the match columns."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from msa_cli.model import GAP, Alignment, Bools
from msa_cli.model.alphabet import LOWER_CASE_BIT
from msa_cli.model.arrays import CACHED_CELLS, offsets_of


def write_a3m(alignment: Alignment) -> Iterator[bytes]:
    """Writes from the residues, never the full rows: a huge family's rows are nearly all gaps."""
    layout, sequences, is_insert = alignment.layout, alignment.sequences, _insert_columns(alignment)
    matches_before = offsets_of(~is_insert)
    matches = int(matches_before[-1])
    step = max(1, CACHED_CELLS // (1 + matches + len(layout.columns) // len(layout)))
    for first in range(0, len(layout), step):
        rows = slice(first, first + step)
        offsets = layout.offsets[first : first + step + 1]
        columns, offsets = layout.columns[offsets[0] : offsets[-1]], offsets - offsets[0]
        inserted = is_insert[columns]
        inserted_before, matches_above = offsets_of(inserted), np.arange(len(offsets)) * matches
        starts = (matches_above + inserted_before[offsets]).tolist()
        places = matches_above[:-1].repeat(np.diff(offsets)) + matches_before[columns]
        letters = np.frombuffer(b"".join(sequences.residues[rows]).upper(), np.uint8)
        block = np.full(starts[-1], GAP, np.uint8)
        block[places + inserted_before[:-1]] = letters | inserted * np.uint8(LOWER_CASE_BIT)
        text, spans = block.tobytes(), zip(sequences.headers[rows], pairwise(starts), strict=True)
        yield b"".join(b">%s\n%s\n" % (header.encode(), text[a:b]) for header, (a, b) in spans)


def _insert_columns(alignment: Alignment) -> Bools:
    layout = alignment.layout
    # Were the first row all gaps, no column would stay aligned.
    is_insert = np.full(layout.width, len(layout[0]) > 0)
    is_insert[layout[0]] = False
    # Only lower case marks an insertion, and characters such as `*` have none.
    for row, letters in enumerate(alignment.sequences.residues):
        if letters and not letters.isalpha():
            is_insert[layout[row][~np.char.isalpha(np.frombuffer(letters, "S1"))]] = False
    return is_insert
