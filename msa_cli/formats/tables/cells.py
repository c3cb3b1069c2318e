"""Tables as spreadsheets and scripts save them: the separator, quotes, empty rows and columns."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from msa_cli.model.arrays import MEDIUM_SAMPLE

_SEPARATORS = "\t;,|"
"""These are tried in order, since a comma may be a decimal point, and a bar part of a name."""
_NOTE = "# "
_HINT = r'\s*"?sep=(.)"?[^\S\n]*\n'
_RULE = r"(:?[-=]{3,}:?|```\w*)?"
"""Matches a cell of the rule under a heading, or a Markdown code fence."""
_DECIMAL_COMMA = r"[-−]?(0,\d+|\d+,(\d\d?|\d{4,}))([Ee][-+]?\d+)?"  # noqa: RUF001
"""Matches a number with a decimal comma, but not `1,234`, which could be over a thousand."""
_NUMBER = r"[-+−]?(\d++[.,]?\d*+|[.,]\d++)([Ee][-+]?\d+)?"  # noqa: RUF001


class Row(NamedTuple):
    line: int
    cells: list[str]
    """The cells up to the last that is not empty. There is at least one."""


class Table:
    """The rows of a table. It splits its lines anew on each iteration, and so holds few cells."""

    def __init__(self, lines: list[str], separator: str | None) -> None:
        """A `separator` of None stands for runs of spaces."""
        self._lines, self.separator, self._margin = lines, separator, 0
        # A title may stand left of the table, in the columns that are otherwise empty.
        wide = [cells for _, cells in islice(self, MEDIUM_SAMPLE) if sum(map(bool, cells)) > 1]
        self._margin = min(
            (next(i for i, c in enumerate(cells) if c) for cells in wide[len(wide) // 2 :]),
            default=0,
        )
        self.opening = list(islice(self, MEDIUM_SAMPLE))
        self._has_decimal_comma = separator == ";" or any(
            "," in cell and re.fullmatch(_DECIMAL_COMMA, cell)
            for _, cells in self.opening
            for cell in cells
        )

    def __iter__(self) -> Iterator[Row]:
        for line, cells in self._split():
            cells = list(map(str.strip, cells))
            while cells and not cells[-1]:
                cells.pop()
            if cells and not all(
                cell[:1] in "-:=`" and re.fullmatch(_RULE, cell) for cell in cells
            ):
                yield Row(line, cells if any(cells[: self._margin]) else cells[self._margin :])

    def as_number(self, cell: str) -> str:
        """Respells a cell's minus sign and decimal comma so that `float` accepts them."""
        cell = cell.replace("\N{MINUS SIGN}", "-")
        return cell.replace(",", ".") if self._has_decimal_comma else cell

    def _split(self) -> Iterator[tuple[int, list[str]]]:
        numbered = enumerate(self._lines, 1)
        for number, line in numbered:
            if line.startswith(_NOTE):
                continue
            if '"' not in line:
                yield number, line.split(self.separator)
                continue
            if self.separator is None:
                yield number, [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', line)]
                continue
            # A quoted cell may go on over more lines.
            parts, is_open = [line], re.search(rf'(^|[{self.separator}])"[^"]*$', line)
            while is_open and line.count('"') % 2 and (more := next(numbered, None)):
                parts.append(more[1])
                is_open = None if more[1].count('"') % 2 else is_open
            csv.field_size_limit(max(csv.field_size_limit(), sum(map(len, parts)) + len(parts)))
            reader = csv.reader([" ".join(parts)], delimiter=self.separator, skipinitialspace=True)
            yield number, next(reader)


def tables_in(text: str) -> Iterator[Table]:
    """Yields the text as a table for each separator that many lines have, and last for spaces."""
    hint = re.match(_HINT, text)  # as Excel writes it
    lines = (text.replace(hint[0].strip(), "", 1) if hint else text).split("\n")
    filled = (line for line in lines if line.strip() and not line.startswith(_NOTE))
    sample = list(islice(filled, MEDIUM_SAMPLE))
    has_commas_in_numbers = any(re.search(r"\|-?\d+,\d+(\||\s*$)", line) for line in sample)
    for separator in "|" * has_commas_in_numbers + _SEPARATORS:
        if 3 * sum(separator in line for line in sample) >= max(1, len(sample)):
            yield Table(lines, separator)
    yield Table(lines, None)


def is_number(cell: str) -> bool:
    return bool(re.fullmatch(_NUMBER, cell))
