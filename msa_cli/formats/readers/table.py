"""A table with one sequence per row, as from a spreadsheet. Only two of its columns are read."""

import re
from typing import NamedTuple

from msa_cli.formats.readers.rows import Rows
from msa_cli.formats.records import Records
from msa_cli.formats.residues.placeholders import is_placeholder
from msa_cli.formats.tables.cells import Row, Table, tables_in
from msa_cli.model import InputError
from msa_cli.model.names import listed

_SEQUENCE = r"(?i)#?\s*(seq|sequences?|sequenz|s[eé]quence|secuencia)\W*(\(.*|5.*)?$"
_ABOUT_SEQUENCE = (
    r"(?i).*seq|(.*[\W_])?(proteins?|peptides?|[cgm]?[dr]na|cds|primers?|oligos?|aa|nt|residues"
    r"|insert|amino acids?|nucleotides?|alignment|translation|cdr3|junction)([\W_]|$)"
)
_NAME = (
    r"(?i)(.*[\W_]|seq|sequence|sample|gene)?(name|id)s?$|#?\s*(accession|entry|header|label|sample"
    r"|clone|strain|isolate|taxon|species|gene|identifier|title)$"
)
_LETTERS = (
    r"(5['’′]-?)?([A-Z*?.~!:/\s-]+|[a-z*?.~-]+|[ACGTUNacgtun\s-]+|[A-Za-z*?.~-]{20,})(-?3['’′])?"  # noqa: RUF001
)
_WORD = r"[A-Z][a-z]{2,14}"
_MIN_LETTERS = 8
"""With no heading to say so, a cell needs this many letters to count as a sequence."""


class Columns(NamedTuple):
    table: Table
    first_line: int
    heading: list[str]
    name: int
    sequences: list[int]
    """The columns that hold sequences. There is only one, unless the table is ambiguous."""

    @property
    def is_sure(self) -> bool:
        """Whether this is surely a table, and not Clustal-like blocks under a title."""
        if self.table.separator not in (None, "\t"):
            return True
        body = [cells for line, cells in self.table.opening if line >= self.first_line]
        names = [_cell(cells, self.name) for cells in body]
        is_headed = any(map(_is_title, self.heading)) and len(body[0]) == len(self.heading) < 4
        if self.table.separator:
            return is_headed or (all(names) and len(set(names)) == len(names))
        return is_headed and {len(cells) for cells in body} == {len(self.heading)}


def find_columns(text: str) -> Columns | None:
    """Finds the columns of names and sequences. Returns None if this is no table of sequences."""
    found = filter(None, map(_columns_of, tables_in(text)))
    return next(filter(_is_plausible, found), None)


def parse(text: str, source: str, allowed: bytes) -> Records:
    columns = find_columns(text)
    assert columns
    table, first_line, heading, name, (sequence, *others) = columns
    if others:
        labels = [_cell(heading, index) or f"column {index + 1}" for index in columns.sequences]
        raise InputError(
            f"{source}: has sequences in more than one column, {listed(labels)}; "
            "keep one, or head just that one 'sequence'"
        )
    rows = Rows(source, allowed)
    for line, cells in table:
        letters = _cell(cells, sequence)
        if line < first_line or cells == heading or (cells[0][:1] == "#" and not letters):
            continue
        rows.start(line, _cell(cells, name).removeprefix(">").strip())
        spare = cells[len(heading) or sequence + 1 :]
        if spare and (
            table.separator is None or any(_are_letters(each, _MIN_LETTERS) for each in spare)
        ):
            raise rows.error(line, "has more cells than the table has columns; quote the name")
        rows.extend(line, letters)
    return rows.records(has_marks=True, headers_are_names=True)


def _columns_of(table: Table) -> Columns | None:
    wide = [row for row in table.opening if len(row.cells) > 1]
    for at, row in enumerate(wide):
        below = [cells for _, cells in wide[at + 1 :]]
        if below and _is_remark(row, wide[at + 1]):
            continue
        if below and all(
            len(cells) == len(row.cells) + 1 and cells[0].isdigit() for cells in below
        ):
            row = row._replace(cells=["", *row.cells])  # R numbers its rows under no heading
        sequences = _sequence_columns(row.cells, below) if below else []
        if sequences and not any(_is_sequence(row.cells, index, below) for index in sequences):
            is_known = any(map(_is_title, row.cells))
            if (
                not is_known
                and len(below) > 1
                and re.fullmatch(_WORD, _cell(below[0], sequences[0]))
            ):
                continue  # a title above a heading in words that we do not know
            name = _name_column(row.cells, below, sequences)
            return Columns(table, row.line + 1, row.cells, name, sequences)
        body = [cells for _, cells in wide[at:]]
        sequences = _sequence_columns([], body)
        if sequences and _is_sequence(row.cells, sequences[0], below):
            return Columns(table, row.line, [], _name_column([], body, sequences), sequences)
    return None


def _is_plausible(columns: Columns) -> bool:
    table, first_line, heading, name, (sequence, *_) = columns
    body = [cells for line, cells in table.opening if line >= first_line and cells != heading]
    names, letters = ([_cell(cells, index) for cells in body] for index in (name, sequence))
    others = {cell for cells in body for cell in cells[:sequence]}.union(heading) - {""}
    are_names = 2 * len(others.intersection(letters)) >= len(set(letters))
    if are_names:  # as in a table of distances
        return False
    if table.separator or any(map(_is_title, heading)):
        return True
    # Prose has spaces too, and so has a bare sequence that is numbered or in blocks of ten.
    is_bare = all(each.isdigit() or (len(each) == 10 and _are_letters(each, 10)) for each in names)
    return len(body) > 1 and set(map(len, body)) == {2} and not is_bare


def _is_title(cell: str) -> bool:
    return bool(re.match(_SEQUENCE, cell) or re.match(_NAME, cell))


def _is_remark(row: Row, following: Row) -> bool:
    """Tells whether a row is a title, which it is if the next row is the heading."""
    cells = following.cells
    names_both = any(re.match(_NAME, cell) for cell in cells) and any(
        re.match(_ABOUT_SEQUENCE, cell) and len(cell) < 20 for cell in cells
    )
    is_heading = any(re.fullmatch(_SEQUENCE, cell) for cell in cells) or names_both
    return is_heading and not any(_are_letters(cell, 15) for cell in row.cells + cells)


def _sequence_columns(heading: list[str], body: list[list[str]]) -> list[int]:
    def share(index: int, min_length: int) -> float:
        cells = [cell for cells in body if (cell := _cell(cells, index))]
        fitting = [cell for cell in cells if _are_letters(cell, min_length)]
        return len(fitting) / max(1, len(cells))

    def headed(pattern: str) -> list[int]:
        return [
            index
            for index, cell in enumerate(heading)
            if re.match(pattern, cell) and not re.match(_NAME, cell) and share(index, 1) >= 0.5
        ]

    if named := headed(_SEQUENCE):
        return named
    long = [index for index in range(max(map(len, body))) if share(index, _MIN_LETTERS) >= 0.5]
    about = headed(_ABOUT_SEQUENCE)
    found = [index for index in long if index in about] or long or about[-1:]
    # Names may be long words in capitals too, but they come first.
    has_names = found[:1] == [0] and len(found) > 1 and not share(0, 17)
    return found[has_names:]


def _are_letters(cell: str, min_length: int) -> bool:
    if len(cell) < min_length or not re.fullmatch(_LETTERS, cell):
        return False
    # A word in lower case is taken for residues only if it is all bases, or far too long.
    return min_length == 1 or not cell.islower() or len(cell) > 14 or not cell.strip("acgtun -")


def _is_sequence(cells: list[str], index: int, below: list[list[str]]) -> bool:
    """Tells a sequence from a heading. It need not be all residues, so that a typo is reported."""
    cell = _cell(cells, index)
    is_bases = len(cell) > 3 and not cell.strip("ACGTU")
    if is_bases or is_placeholder(cell.replace(" ", "").encode()):
        return True
    if _are_letters(cell, 15) and " " not in cell:
        return True
    if re.match(_ABOUT_SEQUENCE, cell) or any(map(_is_title, cells)):
        return False
    has_typo = len(cell) >= _MIN_LETTERS and (
        cell.isupper() or (cell.islower() and " " not in cell)
    )
    is_full = len(cells) >= min(map(len, below), default=0)
    return bool(re.fullmatch(_LETTERS, cell)) or (has_typo and is_full)


def _name_column(heading: list[str], body: list[list[str]], sequences: list[int]) -> int:
    """Picks the column of names, preferring unique values, then a fitting heading, then text."""

    def rank(index: int) -> tuple[bool, ...]:
        cells = [_cell(cells, index) for cells in body]
        is_headed = bool(re.match(_NAME, _cell(heading, index)))
        return len(set(cells)) < len(cells), not is_headed, all(map(str.isdigit, cells))

    return min((i for i in range(max(map(len, body))) if i not in sequences), key=rank, default=-1)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if 0 <= index < len(cells) else ""
