"""Handles the marks that programs and people put among residues, such as chain breaks and 5'."""

import re
from dataclasses import replace

from msa_cli.formats.records import Records

_QUIET_GAPS = ("!", "\N{EN DASH}", "\N{MINUS SIGN}", "\N{NON-BREAKING HYPHEN}", "\N{HYPHEN}")
"""These become gaps with no warning: MACSE's frameshift, and a word processor's dashes."""
_BREAKS = ":/\\&"
"""These part chains in ColabFold, MODELLER and ViennaRNA, or mark frameshifts in FASTY and DIAMOND.
They become gaps, with a warning."""
_ALIGNED_BREAKS = "|_"
"""These are breaks only in aligned rows. Elsewhere they suggest a header that lost its `>`."""
_ENDS = r"^5['’′]-?|-?3['’′]$"  # noqa: RUF001


def with_marks_as_gaps(records: Records, allowed: bytes) -> Records:
    """Turns marks into gaps, which keep an alignment's columns, and strips 5' and 3' labels."""
    texts = {
        index: re.sub(_ENDS, "", row.decode())
        for index, row in enumerate(records.rows)
        if row.translate(None, allowed)
    }
    widths = {len(texts.get(index, row)) for index, row in enumerate(records.rows)}
    is_aligned = len(widths) == 1 and len(records.rows) > 1
    breaks = [mark for mark in _BREAKS + _ALIGNED_BREAKS * is_aligned if ord(mark) not in allowed]
    quiet = [mark for mark in _QUIET_GAPS if mark.encode() not in allowed]
    dashes = dict.fromkeys(map(ord, breaks + quiet), "-")
    rows, warnings = list(records.rows), records.warnings
    for index, text in texts.items():
        rows[index] = text.translate(dashes).encode()
    broken = [(index, mark) for index, text in texts.items() for mark in breaks if mark in text]
    if broken:
        index, mark = broken[0]
        warnings += (
            f"{records.place(index, mark)}: '{mark}' is read as a gap, here and in any other "
            "record, so the parts that it separates are one sequence",
        )
    return replace(records, rows=rows, warnings=warnings)
