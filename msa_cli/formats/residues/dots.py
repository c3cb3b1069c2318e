"""Dots: gaps to some programs, and "same as the first row" to others."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from msa_cli.formats.records import GAPS, Records
from msa_cli.model import U8, Monitor
from msa_cli.model.arrays import LARGE_SAMPLE, evenly_spaced

_DOT = ord(".")
_MIN_DECISIVE_LETTERS = 20
"""Related rows never differ from the first in this many letters and agree in none."""
_UNINFORMATIVE = np.frombuffer(GAPS + b"?NX", np.uint8)
"""Programs that write dots may spell these out, whatever the first row has."""


def with_dots_read(records: Records, meaning: str, monitor: Monitor) -> Records:
    """Reads dots by `meaning`: a result of `meaning_in`, or `auto`. Any dot left is a gap."""
    if meaning == "auto":
        meaning = meaning_in(records.rows)
    if meaning == "unclear":
        index = next(index for index, row in enumerate(records.rows) if index and b"." in row)
        monitor.warn(
            f"{records.place(index, '.')}: '.' may be a gap or mean \"same as the first row\", "
            "and is read as a gap; choose with --dots gap or --dots same"
        )
    if meaning != "same":
        return records
    monitor.note(f'{records.source}: dots are read as "same as the first row"')
    return spelled_out(records, b".")


def spelled_out(records: Records, mark: bytes) -> Records:
    """Replaces each `mark` with the first row's letter in that column."""
    first, rows = _array(records.rows[0]), []
    for index, row in enumerate(records.rows):
        places = np.flatnonzero(_array(row) == mark[0])
        if len(places) and places[-1] >= len(first):
            problem = f"has a '{mark.decode()}' past the end of the first row, so it copies nothing"
            raise records.error(index, problem)
        letters = _array(row).copy()
        letters[places] = first[places]
        rows.append(letters.tobytes())
    return replace(records, rows=rows)


def dashes_seem_copies(rows: list[bytes]) -> bool:
    """Tells whether dashes seem to mean "same as the first row", as in HLA and HIV databases."""
    swapped = bytes.maketrans(b"-.", b".-")
    first, *others = (rows[index].translate(swapped) for index in evenly_spaced(len(rows), 20))
    _, inner_dots, letters, repeats = _count(first, others)
    return not repeats and inner_dots > letters >= _MIN_DECISIVE_LETTERS


class _Counts(NamedTuple):
    """Counts of what the other rows have in the columns where the first row has a residue."""

    dots: int
    inner_dots: int
    """The dots between a row's own first and last letters."""
    letters: int
    repeats: int
    """The letters that equal the first row's, so that a dot could have stood for them."""


def meaning_in(rows: list[bytes]) -> Literal["gap", "same", "unclear"]:
    """Decides what dots mean. If they are copies, no letter repeats the first row's; if they are
    gaps, many do."""
    first, dotted = rows[0], [row for row in rows[1:] if b"." in row]
    if not dotted or any(row.rfind(b".") >= len(first) for row in dotted):
        return "gap"
    dots, inner_dots, letters, repeats = _count(first, dotted)
    if not dots or _is_a2m(first, dotted):
        return "gap"
    is_aligned = all(len(row) == len(first) for row in rows)
    if not repeats and b"." not in first:
        is_beyond_chance = letters >= _MIN_DECISIVE_LETTERS and inner_dots * 10 >= letters
        others = [row for row in rows[1:] if b"." not in row]
        if is_beyond_chance or (dots >= letters and not _count(first, others).repeats):
            return "same"
    rarely_repeats = repeats * 10 <= letters and dots * 4 >= letters
    rarely_repeats = rarely_repeats or (not repeats and letters >= _MIN_DECISIVE_LETTERS)
    is_mostly_dots = inner_dots > letters and b"." not in first
    return "unclear" if is_aligned and (rarely_repeats or is_mostly_dots) else "gap"


def _count(first: bytes, rows: list[bytes]) -> _Counts:
    top, totals = _array(first.upper()), np.zeros(4, int)
    for index in evenly_spaced(len(rows), LARGE_SAMPLE) if rows else ():
        row = _array(rows[index][: len(top)].upper().ljust(len(top), b"-"))
        compared = ~np.isin(top, _UNINFORMATIVE)
        is_dot, is_letter = compared & (row == _DOT), compared & ~np.isin(row, _UNINFORMATIVE)
        is_inner = (is_letter.cumsum() > 0) & (is_letter[::-1].cumsum()[::-1] > 0)
        totals += np.sum([is_dot, is_dot & is_inner, is_letter, is_letter & (row == top)], axis=1)
    return _Counts(*totals.tolist())


def _is_a2m(first: bytes, dotted: list[bytes]) -> bool:
    """Tells whether the dots lie only in insert columns, as in A2M: never under a capital."""
    is_capital = np.char.isupper(np.frombuffer(first, "S1"))
    return bool(is_capital.any()) and not any(
        is_capital[np.flatnonzero(_array(row) == _DOT)].any() for row in dotted[:LARGE_SAMPLE]
    )


def _array(row: bytes) -> U8:
    return np.frombuffer(row, np.uint8)
