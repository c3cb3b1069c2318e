"""What databases and scripts write where they have no sequence to give."""

import re

_LONGEST = 80
# Each has letters that together occur in no nucleotides, and in no protein either.
_PHRASES = (
    b"unavailable", b"notavailable", b"notfound", b"beenfound", b"nosequence", b"isannotated",
    b"nodata", b"noresult", b"unknown", b"obsolete", b"error", b"failedto", b"undefined",
)  # fmt: skip
_WORDS = {b"N/A", b"n/a", b"#N/A", b"None", b"none", b"NONE", b"null", b"NULL", b"<NA>"}
_SHORT_WORDS = {b"NA", b"nan", b"NaN"}
"""R's and NumPy's, which could be sequences too, but not beside much longer ones."""
_MUCH_LONGER = 12


def is_placeholder(row: bytes) -> bool:
    """Of a row without its spaces."""
    return len(row) <= _LONGEST and (row in _WORDS or _has_phrase(re.sub(rb"[_-]", b"", row)))


def placeholders_among(rows: list[bytes]) -> list[int]:
    short = b" ".join([row for row in rows if len(row) <= _LONGEST])
    tiny = short.split() if min(map(len, rows)) <= max(map(len, _WORDS)) else ()
    if (_WORDS | _SHORT_WORDS).isdisjoint(tiny) and not _has_phrase(short):
        return []
    lengths = (len(row) for row in rows if row not in _SHORT_WORDS and not is_placeholder(row))
    words = _SHORT_WORDS if min(lengths, default=0) >= _MUCH_LONGER else ()
    return [index for index, row in enumerate(rows) if row in words or is_placeholder(row)]


def _has_phrase(text: bytes) -> bool:
    text = text.lower()
    return (b"o" in text or b"u" in text) and any(phrase in text for phrase in _PHRASES)
