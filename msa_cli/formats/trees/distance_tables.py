"""Reads distances from tables: a matrix under a row of names, a list of pairs, or a MEGA file."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile

import numpy as np

from msa_cli.formats.tables.cells import Row, Table, is_number, tables_in
from msa_cli.formats.trees.distance_matrix import (
    MIN_ANI,
    MatrixRow,
    from_rows,
    numbers_in,
    require_room,
    starts_like_matrix,
    warn_of_similarities,
)
from msa_cli.model import F64, InputError, Job
from msa_cli.model.distances import DistanceMatrix, row_starts
from msa_cli.model.errors import MsaError
from msa_cli.model.wording import shorten

_BLANKS = ("", "-", "*", "NA", "nan", "NaN", "\N{EN DASH}", "\N{EM DASH}")
"""These may fill the diagonal, or the triangle that is left out."""
_DISTANCE = r"(?i).*(dist|snp|diff|diverg)"
_SIMILARITY = r"(?i).*(score|ident|simil|(?<![a-z])a[an]i(?![a-z]))"
_IF_DISTANCES = ", or head the columns 'first', 'second' and 'distance' if they are distances"
_SHARED_HASHES = r"\d+/\d+"
"""Matches the last of Mash's five columns."""


def read_table(text: str, source: str, job: Job) -> DistanceMatrix | None:
    """Reads a matrix or a list of pairs. Returns None if the text is no table of distances."""
    for table in tables_in(text):
        rows = table.opening
        if (at := _first_pair(rows)) is not None:
            has_heading = at and len(rows[at - 1].cells) >= len(rows[at].cells)
            return _from_pairs(table, rows[at], rows[at - 1] if has_heading else None, source, job)
        if any(map(_is_matrix_row, rows[1:])):
            return _from_matrix(table, source, job)
    return None


def holds_distances(text: str) -> bool:
    try:
        return starts_like_matrix(text) or read_table(text, "", Job()) is not None
    except MsaError:
        return False


def read_mega(text: str, source: str, job: Job) -> DistanceMatrix | None:
    """Reads MEGA's names and triangle of distances. Returns None if the file holds sequences."""
    from msa_cli.formats.readers.mega import name_and_rest, settings_and_data

    settings, lines = settings_and_data(text, source)
    if not settings.get("datatype", "").lower().startswith("dist"):
        return None
    names, parts, number = [], [np.zeros(0)], 1
    for number, line in lines:
        if line.startswith("#"):
            name, line = name_and_rest(line)
            names.append((number, name))
        parts.append(numbers_in(line, f"{source}, line {number}"))
    values, count = np.concatenate(parts), len(names)
    if not names or len(values) != count * (count - 1) // 2:
        raise InputError(
            f"{source}, line {number}: {count:,} names need {count * (count - 1) // 2:,} "
            f"distances, not {len(values):,}; is the file cut off?"
        )
    is_upper = settings.get("dataformat", "").lower().startswith("upper")
    row_values = np.split(values, np.arange(count)[:: -1 if is_upper else 1].cumsum()[:-1])
    rows = (MatrixRow(*named, each) for named, each in zip(names, row_values, strict=True))
    return from_rows(rows, count, names[0][0], source, job)


def _is_matrix_row(row: Row) -> bool:
    """Looks for a name and then mostly numbers. Not all need be, so that a typo is reported."""
    cells = [cell for cell in row.cells[1:12] if cell not in _BLANKS]
    return bool(row.cells[0]) and 2 * sum(map(is_number, cells)) > len(cells)


def _from_matrix(table: Table, source: str, job: Job) -> DistanceMatrix:
    rows, labels = table.opening, [(line, cells[0]) for line, cells in table]
    at, columns = _heading(rows, [label for _, label in labels])
    heading, first_line = rows[max(at, 0)], labels[at + 1][0]
    names = [label for _, label in labels[at + 1 :]][: len(columns) or None]
    count = len(columns or names)
    has_names = not all(map(is_number, rows[at + 1].cells)) or len(rows[at + 1].cells) != count
    has_names = has_names or not columns or set(names) == set(columns)
    order = None
    if has_names and names != columns and set(names) == set(columns) and len(set(names)) == count:
        order = list(map({name: index for index, name in enumerate(columns)}.__getitem__, names))
    elif has_names and columns and len(names) == count and not _are_respelled(columns, names):
        unmatched = next(name for name in names if name not in columns or names.count(name) > 1)
        raise InputError(
            f"{source}, line {heading.line}: row '{shorten(unmatched)}' has no column of its own; "
            "a tree needs the distance of each from every other"
        )

    lacks_diagonal = False

    def each_row() -> Iterator[MatrixRow]:
        data_rows = dropwhile(lambda row: row.line < first_line, table)
        nonlocal lacks_diagonal
        for index, (line, cells) in enumerate(data_rows):
            if index >= count and len(cells) == 1:  # a note under the table
                continue
            name, cells = (cells[0], cells[1:]) if has_names else (columns[index % count], cells)
            if len(heading.cells) == count + 2 and len(cells) == count + 1:  # a column of notes
                cells.pop()
            if order and len(cells) <= count:
                cells += [""] * (count - len(cells))
                cells = [cells[column] for column in order]
            lacks_diagonal = lacks_diagonal or (not index and "".join(cells[:1]) in _BLANKS)
            if lacks_diagonal and "".join(cells[index : index + 1]) in _BLANKS:
                cells[index : index + 1] = ["0"]
            place = f"{source}, line {line}, row '{shorten(name)}'"
            yield MatrixRow(line, name, _values(table, cells, place))

    matrix = from_rows(each_row(), count, heading.line, source, job)
    if lacks_diagonal:
        warn_of_similarities(matrix.condensed, source, job)
    return matrix


def _heading(rows: list[Row], labels: list[str]) -> tuple[int, list[str]]:
    """Returns the index of the last row before the distances, and its column names, if any."""
    for at, (_, cells) in enumerate(rows[:-1]):
        # Without names, the first row starts at 0 and is the same as the first column.
        if cells[0] and not cells[0].strip("0.,"):
            continue
        ends = [row.cells[-1] for row in rows[at + 1 : at + 3] if len(row.cells) == len(cells)]
        has_notes = not any(map(is_number, ends))
        for names in (cells[1:], cells, cells[1:-1] * has_notes):
            if len(names) > 1 and set(names) == set(labels[at + 1 : at + 1 + len(names)]):
                return at, names
    at = next(at for at, row in enumerate(rows) if _is_matrix_row(row)) - 1
    first = [cell for cell in rows[at + 1].cells[1:] if cell not in _BLANKS]
    if at >= 0 and len(first) == 1 and len(rows[at].cells) == 1 and first[0].strip("0.,"):
        at -= 1  # the first row of a triangle without its diagonal is only a name
    if at < 0 or len(rows[at].cells) < 3:
        return at, []
    cells, count = rows[at].cells, len(labels) - at - 1
    if len(cells) == count and cells[0] and not cells[0].startswith("#"):
        return at, cells
    fits = len(cells) - 1 in (count, max(len(row.cells) for row in rows[at + 1 :]) - 1)
    return at, cells[1:] if fits else []


def _are_respelled(columns: Sequence[str], names: Sequence[str]) -> bool:
    """Tells whether columns can be matched to rows by order, as R and spreadsheets rename them."""
    known = set(columns)
    return all(name == own or name not in known for name, own in zip(names, columns, strict=True))


def _values(table: Table, cells: list[str], place: str) -> F64:
    """Parses a row's numbers, skipping blank cells at either end."""
    filled = [index for index, cell in enumerate(cells) if cell not in _BLANKS]
    cells = cells[filled[0] : filled[-1] + 1] if filled else []
    values = numbers_in(table.as_number(" ".join(cells)), place)
    if len(values) != len(cells):
        raise InputError(f"{place}: has a cell that is empty or holds two numbers; correct it")
    return values


def _first_pair(rows: list[Row]) -> int | None:
    """Returns the row where a list of pairs (two names and some numbers) starts, or None."""
    width = next((len(cells) for _, cells in reversed(rows) if len(cells) > 1), 0)
    found = [
        at
        for at, (_, cells) in enumerate(rows)
        if len(cells) == width and cells[0] and any(map(is_number, cells[2:]))
    ]
    pairs = [rows[at].cells for at in found]
    if not pairs:
        return None
    if 2 * len(pairs) < len(rows) - found[0] or (len(pairs) == 1 and width not in (3, 5)):
        return None
    if not any(cells[1] in _BLANKS or is_number(cells[1]) for cells in pairs):
        return found[0]
    # Names may be numbers, but then they come again in the first column.
    recur = {cells[1] for cells in pairs} & {cells[0] for cells in pairs}
    is_narrow = width == 3 or (width == 5 and re.fullmatch(_SHARED_HASHES, pairs[0][4]))
    heads_two = pairs[0][1:] == [cells[0] for cells in pairs[1:]]
    return found[0] if recur and is_narrow and len(pairs) > 2 and not heads_two else None


def _distance_column(first: Row, heading: Row | None, source: str) -> int:
    titles, cells = heading.cells if heading else [], first.cells
    numeric = [index for index in range(2, len(cells)) if is_number(cells[index])]
    if named := [i for i in numeric if titles and re.match(_DISTANCE, titles[i])]:
        return named[0]
    is_mash = len(cells) == 5 and re.fullmatch(_SHARED_HASHES, cells[4])
    if is_mash or (
        len(numeric) == 1 and not (titles and re.match(_SIMILARITY, titles[numeric[0]]))
    ):
        return numeric[0]
    raise InputError(
        f"{source}, line {(heading or first).line}: lists pairs, but no column is known to be a "
        "distance, which is 0 for equal sequences; head one 'distance', or keep only such a one"
    )


def _are_ani(cells: Iterator[str]) -> bool:
    """Tells ANI values from counts of differences, which may be as large but have no decimals."""
    has_decimals = False
    for cell in cells:
        if not is_number(cell) or "," in cell or not MIN_ANI <= float(cell) <= 100:
            return False
        has_decimals = has_decimals or "." in cell
    return has_decimals


def _from_pairs(
    table: Table, first: Row, heading: Row | None, source: str, job: Job
) -> DistanceMatrix:
    def pairs() -> Iterator[Row]:
        titles = heading.cells if heading else None
        rows = (row for row in table if row.line >= first.line and len(row.cells) > 1)
        return (row for row in rows if row.cells != titles)

    column = _distance_column(first, heading, source)
    is_headed = heading and re.match(_DISTANCE, heading.cells[column])
    is_sure = bool(is_headed or re.fullmatch(_SHARED_HASHES, first.cells[-1]))
    values = (table.as_number("".join(cells[column : column + 1])) for _, cells in pairs())
    if not is_sure and _are_ani(values):
        raise InputError(
            f"{source}, line {first.line}: the values all lie between {MIN_ANI} and 100, so seem "
            f"to be similarities such as ANI, not distances; give 100 minus each{_IF_DISTANCES}"
        )
    names = list(dict.fromkeys(name for _, cells in pairs() for name in cells[:2]))
    count, numbers = len(names), {name: number for number, name in enumerate(names)}
    require_room(count, job)
    condensed, starts = np.full(count * (count - 1) // 2, np.nan), row_starts(count).tolist()

    def error(problem: str) -> InputError:
        return InputError(f"{source}, line {line}, '{shorten(a)}' and '{shorten(b)}': {problem}")

    for line, (a, b, *rest) in pairs():  # noqa: B007
        cell = "".join(rest[column - 2 : column - 1])
        spelled = table.as_number(cell)
        if not is_number(spelled) or "," in spelled or not 0 <= (value := float(spelled)) <= 1e100:
            raise error(f"'{shorten(cell)}' is not a distance, a plain number from 0 up")
        i, j = sorted((numbers[a], numbers[b]))
        if i == j and value > 1e-6:
            raise error(f"has {value:g} where a distance is 0; turn similarities into distances")
        is_sure = is_sure or i == j
        if i != j:
            if abs((earlier := condensed[starts[i] + j]) - value) > 1e-6 * (1 + value):
                raise error(f"has {value:.10g}, but {earlier:.10g} on an earlier line; keep one")
            condensed[starts[i] + j] = value
    if len(missing := np.flatnonzero(np.isnan(condensed))):
        i = max(row for row in range(count - 1) if starts[row] + row < missing[0])
        a, b = names[i], names[missing[0] - starts[i]]
        others = f" (and {len(missing) - 1:,} more pairs)" if len(missing) > 1 else ""
        raise InputError(
            f"{source}: has no distance for '{shorten(a)}' and '{shorten(b)}'{others}; "
            "a tree needs every pair, so compare all with all, with no cutoff"
        )
    if not is_sure:
        warn_of_similarities(condensed, source, job, _IF_DISTANCES)
    return DistanceMatrix(names, condensed)
