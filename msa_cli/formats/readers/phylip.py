"""Phylip. A file does not say which of four layouts it has, so each is tried against its counts."""

import re
from collections.abc import Callable, Sequence

from msa_cli.formats.readers.rows import Rows, filled_lines, first_word
from msa_cli.formats.records import Records
from msa_cli.model import InputError

_NAME_WIDTH = 10
_COUNTS = re.compile(r"\s*[0-9]+\s+[0-9]+")
_NUMBERED_NAME = re.compile(r"\S+( \d+)+ *")
_MAX_DIGITS = 18

_Lines = Sequence[tuple[int, str]]
_Split = Callable[[str], tuple[str, str]]


def parse(text: str, source: str, allowed: bytes) -> Records:
    (first, heading), *lines = filled_lines(text)
    *counts, options = [*heading.upper().split(None, 2), ""][:3]
    if max(map(len, counts)) > _MAX_DIGITS or not 0 < int(counts[0]) <= len(lines):
        raise InputError(
            f"{source}, line {first}: announces {counts[0][:_MAX_DIGITS]} Phylip rows of "
            f"{counts[1][:_MAX_DIGITS]}, but {len(lines):,} lines follow"
        )
    count, width = map(int, counts)
    attempts: list[Rows] = []
    fitting: list[Records] = []
    layouts = [_sequential] if options == "S" else [_interleaved, _sequential]
    if len(lines) == count or options == "I":
        layouts = [_interleaved]
    for layout in layouts:
        for split in (_relaxed_name, _strict_name):
            rows = Rows(source, allowed)
            layout(rows, lines, split, count, width)
            attempts.append(rows)
            if records := _if_fitting(rows, count, width):
                fitting.append(records)
                break
        # A blank line after the first block shows that the file is interleaved.
        if fitting and len(lines) > count and _only_break_is_after(lines, count):
            break
    if not fitting:
        raise _misfit(attempts, lines, count, width)
    if fitting[0].rows != fitting[-1].rows:
        raise InputError(
            f"{source}, line {first}: reads both as interleaved and as sequential Phylip; "
            "put I or S at the end of this line"
        )
    return fitting[0]


def _only_break_is_after(lines: _Lines, count: int) -> bool:
    return lines[count - 1][0] - lines[0][0] == count - 1 < lines[count][0] - lines[0][0] - 1


def _relaxed_name(line: str) -> tuple[str, str]:
    """Splits off the first word, unless the line has a strict name such as 'Strain 12', whose
    number would be dropped as a position."""
    is_strict = (
        _NUMBERED_NAME.fullmatch(line[:_NAME_WIDTH]) and not line[_NAME_WIDTH:][:1].isdigit()
    )
    return _strict_name(line) if is_strict else first_word(line)


def _strict_name(line: str) -> tuple[str, str]:
    return line[:_NAME_WIDTH].strip(), line[_NAME_WIDTH:]


def _interleaved(rows: Rows, lines: _Lines, split: _Split, count: int, width: int) -> None:
    for number, line in lines[:count]:
        name, letters = split(line)
        rows.start(number, name)
        rows.extend(number, letters)
    # PAML may put the position on a line of its own above each block.
    rest = [each for each in lines[count:] if b"0" in rows.allowed or not each[1].strip().isdigit()]
    later = [(number, line, at % count) for at, (number, line) in enumerate(rest)]
    # Some programs name the rows in every block.
    are_named = all(split(line)[0] == rows.headers[index] for _, line, index in later)
    for number, line, index in later:
        rows.extend(number, split(line)[1] if are_named else line, index)


def _sequential(rows: Rows, lines: _Lines, split: _Split, count: int, width: int) -> None:
    for number, line in lines:
        if not rows or (rows.lengths[-1] >= width and len(rows) < count):
            name, line = split(line)
            rows.start(number, name)
        rows.extend(number, line)


def _if_fitting(rows: Rows, count: int, width: int) -> Records | None:
    try:
        return rows.records(headers_are_names=True) if rows.lengths == [width] * count else None
    except InputError:
        return None


def _misfit(attempts: list[Rows], lines: _Lines, count: int, width: int) -> InputError:
    """Returns the error of the layout that the file comes closest to."""
    rows = max(attempts, key=lambda rows: rows.lengths.count(width))
    for number, line in lines:
        if _COUNTS.fullmatch(line):
            return rows.second_alignment(number)
    try:
        records = rows.records()
        for index in range(len(rows)):
            records.require_length(index, width)
    except InputError as error:
        return error
    return rows.error(lines[-1][0], f"ends after {len(rows):,} of {count:,} rows; is it cut off?")
