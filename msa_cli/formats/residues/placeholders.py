"""Recognises the placeholders and error messages that databases write in place of a sequence."""

import re
from collections.abc import Iterator
from dataclasses import replace

from msa_cli.formats.records import GAPS, Records
from msa_cli.model import InputError

_MAX_LENGTH = 80
# Each has letters that together occur in no nucleotides, and in no protein either.
_PHRASES = (
    b"unavailable", b"notavailable", b"notfound", b"beenfound", b"nosequence", b"isannotated",
    b"nodata", b"noresult", b"unknown", b"obsolete", b"error", b"failedto", b"undefined",
)  # fmt: skip
_WORDS = {b"N/A", b"n/a", b"#N/A", b"None", b"none", b"NONE", b"null", b"NULL", b"<NA>"}
_SHORT_WORDS = {b"NA", b"nan", b"NaN"}
"""These are R's and NumPy's missing values. They could be sequences too, so they count only if
every real sequence has at least _MIN_REAL_LENGTH letters."""
_MIN_REAL_LENGTH = 12
_ROWS_AT_ONCE = 64
_LONG_WORDS = r"(?i)(un)?available|sequence|annotated|obsolete|undefined|understand|transcript"
_RESIDUES = r"[A-Z]{8}|[acgtun]{8}|[a-np-tv-z]{15}|^[A-Z]{3,}[a-z]"
"""Matches a run of residues, or a message that starts right after some."""


def is_placeholder(row: bytes) -> bool:
    """Tells whether a row, with its spaces removed, is a placeholder."""
    return len(row) <= _MAX_LENGTH and (row in _WORDS or has_phrase(row))


def message_free(allowed: bytes, first_row: bytes) -> bytes:
    """Returns `allowed` without a few letters, of which every message has one. Most files' rows
    pass this narrower check, and need no search for messages."""
    return allowed.translate(None, b"oOeElL" if b"u" in first_row[:200].lower() else b"oOuU")


def without_messages(records: Records) -> Records:
    """Empties each row that is only messages. A row that has residues too is an error."""
    rows = list(records.rows)
    for index in _suspects(records.rows):
        lines = [each for each in records.written(index) if each[1].encode().strip(GAPS)]
        messages = [(number, line) for number, line in lines if _is_message(line)]
        if not messages:
            continue
        if len(messages) < len(lines) or any(_has_residues(line) for _, line in messages):
            number, line = messages[0]
            raise InputError(
                f"{records.place(index, line=number)}: {_quoted(line)} holds a message, not just "
                "residues; remove the message, and check that the sequence is whole"
            )
        rows[index] = b""
    return replace(records, rows=rows)


def placeholder_of(records: Records, index: int) -> str:
    """Returns a row's placeholder in quotes, as the file spells it, or "" if it has no letters."""
    text = _text_of(records, index)
    return _quoted(text) if any(map(str.isalpha, text)) else ""


def placeholders_among(records: Records) -> list[int]:
    found = _like_placeholders(records.rows)
    return [index for index in found if not _has_residues(_text_of(records, index))]


def _like_placeholders(rows: list[bytes]) -> list[int]:
    short = b" ".join([row for row in rows if len(row) <= _MAX_LENGTH])
    tokens = short.split() if min(map(len, rows)) <= max(map(len, _WORDS)) else ()
    if (_WORDS | _SHORT_WORDS).isdisjoint(tokens) and not has_phrase(short):
        return []
    lengths = (len(row) for row in rows if row not in _SHORT_WORDS and not is_placeholder(row))
    words = _SHORT_WORDS if min(lengths, default=0) >= _MIN_REAL_LENGTH else ()
    return [index for index, row in enumerate(rows) if row in words or is_placeholder(row)]


def has_phrase(text: bytes) -> bool:
    text = text.lower()
    if b"o" not in text and (b"u" not in text or b"e" not in text):
        return False
    text = text.translate(None, b"_-")
    return any(phrase in text for phrase in _PHRASES)


def _suspects(rows: list[bytes]) -> Iterator[int]:
    """Yields the rows that may hold a message. They are screened in groups, so that one
    selenoprotein does not slow a whole file."""
    endings = tuple(_WORDS)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        some = rows[start : start + _ROWS_AT_ONCE]
        text = b"".join(some)
        if any(letter in text for letter in b"oOuU/<"):
            yield from (
                at for at, row in enumerate(some, start) if has_phrase(row) or row.endswith(endings)
            )


def _is_message(line: str) -> bool:
    """Tells a message from a run of residues, which with pyrrolysine could spell ERROR."""
    is_run = re.fullmatch(r"[A-Z*.-]+|[a-z*.-]+", line) and _has_residues(line)
    return line.encode() in _WORDS or (not is_run and has_phrase("".join(line.split()).encode()))


def _has_residues(text: str) -> bool:
    return bool(re.search(_RESIDUES, re.sub(_LONG_WORDS, " ", text.replace("-", ""))))


def _text_of(records: Records, index: int) -> str:
    return " ".join(line for _, line in records.written(index)) or records.rows[index].decode()


def _quoted(text: str) -> str:
    """Quotes a line, or only the end of a long one, where a message would follow the residues."""
    return repr(text if len(text) <= _MAX_LENGTH else "..." + text[-_MAX_LENGTH:])
