"""Interleaved blocks of named lines with no title: PSI-BLAST, SELEX, and Pfam with no heading."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from msa_cli.formats.readers.rows import NamedLine, Rows, filled_lines, first_word
from msa_cli.formats.records import Records
from msa_cli.formats.sniff import SELEX
from msa_cli.model.names import listed

_COMMENTS = ("#", "%")
_LETTERS = re.compile(r"[A-Za-z*?.~_-][A-Za-z*?.~_ -]*")


def is_in_blocks(text: str) -> bool:
    """Tells interleaved blocks from a table, in which a repeated name starts another record."""
    lines = map(_named, _row_lines(text))
    block: dict[str, NamedLine] = {}
    for line in lines:
        if line.name in block:
            break
        if not _LETTERS.fullmatch(line.letters):
            return False
        block[line.name] = line
    else:
        return False
    first = list(block.values())
    second = [line, *islice(lines, len(first) - 1)]
    if len(first) == 1:
        return line.number > first[0].number + 1 and all(each.name in block for each in lines)
    widths = {len(each.letters) for each in first}
    if line.number - first[-1].number > first[1].number - first[0].number:
        # Equal widths or the same names are enough, so that a damaged file gets a precise error.
        is_even = len(widths) == 1 and 2 * sum(each.name in block for each in second) > len(second)
        return is_even or (max(widths) >= 40 and [each.name for each in second] == list(block))
    # With no blank line between blocks, only a short last one tells them from a list given twice.
    last = [*second, *lines][-len(first) :]
    is_short = len(widths) == 1 and all(len(each.letters) < min(widths) for each in last)
    return is_short and [each.name for each in last] == list(block)


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows = Rows(source, allowed)
    is_selex = bool(re.match(SELEX, text.lstrip()))
    lines = list(_row_lines(text))
    if lines and lines[-1][1] == "//":
        lines.pop()
    if end := next((number for number, line in lines if line == "//"), None):
        raise rows.second_alignment(end + 1)
    rows.add_blocks(_with_selex_gaps(lines) if is_selex else list(map(_named, lines)))
    records = rows.records().of_one_length()
    tags = list(dict.fromkeys(re.findall(r"(?m)^#=\w+", text)))
    warnings = (f"{source}: only the rows are read, not {listed(tags)}",) if tags else ()
    return replace(records, warnings=warnings, dots_are_gaps=is_selex)


def _row_lines(text: str) -> Iterator[tuple[int, str]]:
    return (each for each in filled_lines(text) if not each[1].startswith(_COMMENTS))


def _named(numbered: tuple[int, str]) -> NamedLine:
    name, rest = first_word(numbered[1])
    letters, _, count = rest.replace("\t", " ").rpartition(" ")
    return NamedLine(numbered[0], name, letters.rstrip() if letters and count.isdigit() else rest)


def _blocks(lines: list[tuple[int, str]]) -> Iterator[list[tuple[int, str]]]:
    names = [first_word(line)[0] for _, line in lines]
    starts = [at for at, name in enumerate(names) if name == names[0]]
    return (lines[start:stop] for start, stop in zip(starts, [*starts[1:], None], strict=False))


def _has_spaced_gaps(block: list[tuple[int, str]]) -> bool:
    """Tells whether some row has a space in a column where another has a letter."""
    ends = {len(line) for _, line in block}
    shapes = {tuple(map(len, _named(each).letters.split(" "))) for each in block}
    return len(shapes) > 1 and (len(ends) == 1 or any(len(shape) > 1 for shape in shapes))


def _with_selex_gaps(lines: list[tuple[int, str]]) -> list[NamedLine]:
    """Turns SELEX's gaps into dashes: `_` always, and a space if the rows are lined up."""
    named = []
    for block in _blocks(lines):
        rows = list(map(_named, block))
        if _has_spaced_gaps(block):
            start = min(len(line) - len(rest) for _, line in block if (rest := first_word(line)[1]))
            width = max(len(line) for _, line in block)
            if all(len(row.name) < start for row in rows):
                rows = [
                    row._replace(letters=line.ljust(width)[start:].replace(" ", "-"))
                    for row, (_, line) in zip(rows, block, strict=True)
                ]
        named += [row._replace(letters=row.letters.replace("_", "-")) for row in rows]
    return named
