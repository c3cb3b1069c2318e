"""Dots: gaps to some programs, and "same as the first row" to others."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from msa_cli.formats.records import GAPS, Records
from msa_cli.model.arrays import U8, evenly_spaced
from msa_cli.model.job import Monitor

_DOT = ord(".")
_MOST_ROWS = 200
_BEYOND_CHANCE = 20
"""Related rows never differ from the first in this many letters and agree in none."""
_SAYS_NOTHING = np.frombuffer(GAPS + b"?NX", np.uint8)
"""Programs that write dots may spell these out, whatever is above them."""


def with_dots_read(records: Records, meaning: str, monitor: Monitor) -> Records:
    """`meaning` is one of `meaning_in`'s, or `auto` to ask it. Any dot that is left is a gap."""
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
    """With the first row's letter for each `mark`."""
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
    """As in the views of the HLA and HIV databases."""
    swapped = bytes.maketrans(b"-.", b".-")
    first, *others = (rows[index].translate(swapped) for index in evenly_spaced(len(rows), 20))
    _, inner_dots, letters, repeats = _count(first, others)
    return not repeats and inner_dots > letters >= _BEYOND_CHANCE


class _Counts(NamedTuple):
    """Of what rows have under the first one's residues."""

    dots: int
    inner_dots: int
    """Between the row's own first and last letters."""
    letters: int
    repeats: int
    """Letters that a dot could have stood for."""


def meaning_in(rows: list[bytes]) -> Literal["gap", "same", "unclear"]:
    """Where dots are copies, no letter repeats the first row's. Where they are gaps, many do."""
    first, dotted = rows[0], [row for row in rows[1:] if b"." in row]
    if not dotted or any(row.rfind(b".") >= len(first) for row in dotted):
        return "gap"
    dots, inner_dots, letters, repeats = _count(first, dotted)
    if not dots or _is_a2m(first, dotted):
        return "gap"
    is_aligned = all(len(row) == len(first) for row in rows)
    if not repeats and b"." not in first:
        is_beyond_chance = letters >= _BEYOND_CHANCE and inner_dots * 10 >= letters
        others = [row for row in rows[1:] if b"." not in row]
        if is_beyond_chance or (dots >= letters and not _count(first, others).repeats):
            return "same"
    rarely_repeats = repeats * 10 <= letters and dots * 4 >= letters
    rarely_repeats = rarely_repeats or (not repeats and letters >= _BEYOND_CHANCE)
    is_mostly_dots = inner_dots > letters and b"." not in first
    return "unclear" if is_aligned and (rarely_repeats or is_mostly_dots) else "gap"


def _count(first: bytes, rows: list[bytes]) -> _Counts:
    top, totals = _array(first.upper()), np.zeros(4, int)
    for index in evenly_spaced(len(rows), _MOST_ROWS) if rows else ():
        row = _array(rows[index][: len(top)].upper().ljust(len(top), b"-"))
        compared = ~np.isin(top, _SAYS_NOTHING)
        is_dot, is_letter = compared & (row == _DOT), compared & ~np.isin(row, _SAYS_NOTHING)
        is_inner = (is_letter.cumsum() > 0) & (is_letter[::-1].cumsum()[::-1] > 0)
        totals += np.sum([is_dot, is_dot & is_inner, is_letter, is_letter & (row == top)], axis=1)
    return _Counts(*totals.tolist())


def _is_a2m(first: bytes, dotted: list[bytes]) -> bool:
    """Its dots fill the columns of insertions, which are in lower case among capitals."""
    is_capital = np.char.isupper(np.frombuffer(first, "S1"))
    return bool(is_capital.any()) and not any(
        is_capital[np.flatnonzero(_array(row) == _DOT)].any() for row in dotted[:_MOST_ROWS]
    )


def _array(row: bytes) -> U8:
    return np.frombuffer(row, np.uint8)
