"""What other programs, and people, put among residues."""

import re
from dataclasses import replace

from msa_cli.formats.records import Records

_QUIET_GAPS = ("!", "\N{EN DASH}", "\N{MINUS SIGN}", "\N{NON-BREAKING HYPHEN}", "\N{HYPHEN}")
"""MACSE's frameshift, and what a word processor makes of one dash."""
_BREAKS = ":/\\&"
"""Between chains in ColabFold, MODELLER and ViennaRNA; frameshifts in FASTY and DIAMOND."""
_ALIGNED_BREAKS = "|_"
"""In unaligned rows these more likely come from a header that has lost its `>`."""
_ENDS = r"^5['’′]-?|-?3['’′]$"  # noqa: RUF001


def with_marks_as_gaps(records: Records, allowed: bytes) -> Records:
    """Gaps keep the columns of an alignment, and are dropped from sequences."""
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
