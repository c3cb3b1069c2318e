"""A3M: FASTA whose lower-case letters are insertions, which the other rows leave no gaps for."""

import re
import string
from collections.abc import Iterator
from dataclasses import replace

from msa_cli.formats.files.limits import require_room
from msa_cli.formats.records import Records

_INSERTED = string.ascii_lowercase.encode() + b"."
_INSERTION = re.compile(rb"[a-z.]+")


def is_a3m(records: Records) -> bool:
    """Tells whether every row has the same number of match columns."""
    counts = (len(row.translate(None, _INSERTED)) for row in records.rows)
    first = next(counts)
    return first > 0 and all(count == first for count in counts)


def with_insertions_aligned(records: Records) -> Records:
    """Pads the insertions with gaps on the right, to the longest at each position."""
    matches = [row.translate(None, _INSERTED) for row in records.rows]
    widths: dict[int, int] = {}
    for row in records.rows:
        for place, letters in _insertions(row):
            widths[place] = max(widths.get(place, 0), len(letters))
    require_room((len(matches[0]) + sum(widths.values())) * len(matches), records.source)
    runs = sorted(widths.items())
    rows = []
    for row, matched in zip(records.rows, matches, strict=True):
        own, segments, done = dict(_insertions(row)), [], 0
        for place, width in runs:
            segments += [matched[done:place], own.get(place, b"").ljust(width, b"-")]
            done = place
        rows.append(b"".join([*segments, matched[done:]]))
    return replace(records, rows=rows)


def _insertions(row: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields each insertion as the number of match columns before it, and its letters."""
    inserted = 0
    for run in _INSERTION.finditer(row):
        yield run.start() - inserted, run[0]
        inserted += len(run[0])
