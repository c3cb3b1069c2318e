"""Reads Phylip distance matrices a row at a time, and writes matrices as Phylip or TSV."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.numbers import parse_numbers
from msa_cli.model import F64, InputError, Job
from msa_cli.model.distances import DistanceMatrix, row_starts
from msa_cli.model.names import as_words, lined_up
from msa_cli.model.wording import shorten
from msa_cli.render.text import tsv_cell

MIN_ANI = 70
"""fastANI and skani report no average nucleotide identity below this percentage."""
_NAME_WIDTH = 10
_MAX_DISTANCE = 1e100
_TOLERANCE = 1e-6
_COUNT = re.compile(r"\s*(\d{1,9})[^\S\n]*(\n|$)")
_SPACED_NAME = re.compile(r"\S+( [^\s.]+)+ *")
_SHAPES: tuple[Callable[[int, int], range], ...] = (
    lambda row, count: range(count),
    lambda row, count: range(row),
    lambda row, count: range(row + 1),
    lambda row, count: range(row + 1, count),
    lambda row, count: range(row, count),
)
"""Each gives the columns that a row holds: all, or a triangle without or with the diagonal."""


class MatrixRow(NamedTuple):
    line: int
    name: str
    values: F64


def starts_like_matrix(text: str) -> bool:
    """Tells whether the first line is a lone number, and the text has no FASTA header."""
    return bool(_COUNT.match(text)) and "\n>" not in text


def read_distances(lines: Iterable[str], source: str, job: Job) -> DistanceMatrix:
    """Reads a Phylip matrix from the lines of a text that `starts_like_matrix`."""
    numbered = ((number, line) for number, line in enumerate(lines, 1) if line.strip())
    first_line, header = next(numbered, (1, ""))
    if not (found := _COUNT.match(header)):  # it was judged by the start of a very long line
        raise InputError(f"{source}, line {first_line}: should hold only the number of taxa")
    count = int(found[1])
    return from_rows(_rows(numbered, count, source), count, first_line, source, job)


def require_room(count: int, job: Job) -> None:
    job.require_memory(4 * count**2, f"a matrix of {count:,} taxa", "raise --max-memory")


def numbers_in(text: str, place: str) -> F64:
    values, invalid = _numbers(text)
    if invalid:
        advice = "; write it with a decimal point, and no commas" if "," in invalid else ""
        raise InputError(f"{place}: '{shorten(invalid)}' is not a number{advice}")
    return values


def warn_of_similarities(values: F64, source: str, job: Job, advice: str = "") -> None:
    """Warns if values that no heading or diagonal shows to be distances look like similarities."""
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    is_percent = low >= 25 and high <= 100 and (low >= MIN_ANI or (values % 1).any())
    if is_percent or (low >= MIN_ANI / 100 and low < 1 and high <= 1):
        job.monitor.warn(
            f"{source}: the values, {low:g} to {high:g}, are read as distances, but look like "
            f"similarities such as ANI; if so, give {100 if is_percent else 1} minus each{advice}"
        )


def from_rows(
    rows: Iterator[MatrixRow], count: int, first_line: int, source: str, job: Job
) -> DistanceMatrix:
    """Builds the matrix from a square or a triangle of `count` rows, announced on `first_line`."""

    def error(row: MatrixRow, problem: str) -> InputError:
        return InputError(f"{source}, line {row.line}, row '{shorten(row.name)}': {problem}")

    require_room(count, job)
    opening = list(islice(rows, 2))
    shape = _shape_of(opening, count)
    is_square = shape is _SHAPES[0]
    names: list[str] = []
    condensed, starts = np.empty(count * (count - 1) // 2), row_starts(count)
    with job.monitor.stage("Reading distances", count) as advance:
        for index, row in enumerate(chain(opening, rows)):
            if index == count:
                raise error(row, f"is past the {count:,} rows that line {first_line} announces")
            columns, values = shape(index, count), row.values
            if problem := _problem_with(values, columns, index):
                raise error(row, problem)
            if columns.stop == count:
                later = values[index + 1 - columns.start :]
                condensed[starts[index] + index + 1 : starts[index] + count] = later
            if is_square:
                mirror = condensed[starts[:index] + index]
                unequal = np.abs(values[:index] - mirror) > _TOLERANCE * (1 + mirror)
                if unequal.any():
                    other = int(unequal.argmax())
                    raise error(
                        row,
                        f"has {values[other]:.10g} for '{shorten(names[other])}', whose own row "
                        f"has {mirror[other]:.10g}; the matrix must be symmetric",
                    )
            elif columns.start == 0:
                condensed[starts[:index] + index] = values[:index]
            names.append(row.name)
            advance(1)
    if not names or len(names) < count:
        raise InputError(
            f"{source}, line {first_line}: announces a distance matrix of {count:,} rows, "
            f"but {len(names) or 'none'} follow"
        )
    if 0 not in shape(0, count):
        warn_of_similarities(condensed, source, job)
    return DistanceMatrix(names, condensed)


def write_phylip(matrix: DistanceMatrix) -> Iterator[bytes]:
    yield f"{len(matrix.names):5}\n".encode()
    labels = lined_up(as_words(matrix.names), _NAME_WIDTH + 1)
    for label, row in zip(labels, matrix.rows(), strict=True):
        yield label + _line_of(row, " ")


def write_tsv(matrix: DistanceMatrix) -> Iterator[bytes]:
    names = [tsv_cell(name) for name in matrix.names]
    yield ("\t".join(["name", *names]) + "\n").encode()
    for name, row in zip(names, matrix.rows(), strict=True):
        yield f"{name}\t".encode() + _line_of(row, "\t")


def _line_of(row: F64, separator: str) -> bytes:
    return (separator.join(["%.10g"] * len(row)) % tuple(row.tolist()) + "\n").encode()


def _shape_of(opening: Sequence[MatrixRow], count: int) -> Callable[[int, int], range]:
    """Returns the one of _SHAPES that fits the first rows best."""

    def misfit(shape: Callable[[int, int], range]) -> int:
        return sum(
            bool(_problem_with(row.values, shape(index, count), index))
            + abs(len(row.values) - len(shape(index, count)))
            for index, row in enumerate(opening)
        )

    return min(_SHAPES, key=misfit)


def _problem_with(values: F64, columns: range, index: int) -> str | None:
    if len(values) != len(columns):
        return f"has {len(values):,} distances where {len(columns):,} are expected"
    if values.min(initial=0) < 0 or values.max(initial=0) > _MAX_DISTANCE:
        invalid = values[(values < 0) | (values > _MAX_DISTANCE)][0]
        return f"{invalid:g} is not a distance; they lie between 0 and {_MAX_DISTANCE:g}"
    if index in columns and (own := values[index - columns.start]) > _TOLERANCE:
        return f"has {own:g} on the diagonal, where a distance matrix has 0; is it a similarity?"
    return None


def _rows(lines: Iterable[tuple[int, str]], count: int, source: str) -> Iterator[MatrixRow]:
    """A row is a name and numbers, and may go on over more lines."""
    start, name, size = 0, "", 0
    parts: list[F64] = []
    for number, line in lines:
        word, rest = _split_name(line)
        if start and size < count and _continues(line, word, name):
            rest = line
        else:
            if start:
                yield MatrixRow(start, name, np.concatenate(parts))
            start, name, size, parts = number, word, 0, []
        values = numbers_in(rest, f"{source}, line {number}, row '{shorten(name)}'")
        parts.append(values)
        size += len(values)
    if start:
        yield MatrixRow(start, name, np.concatenate(parts))


def _continues(line: str, word: str, name: str) -> bool:
    """Tells whether a line continues the row above. Names may be numbers too, so an indent or a
    fraction marks a distance."""
    return _is_number(word) and (line[0].isspace() or not (word.isdigit() or _is_number(name)))


def _split_name(line: str) -> tuple[str, str]:
    """Splits off the name: the first word, or a strict name of ten columns that may hold spaces."""
    field, rest = line[:_NAME_WIDTH].rstrip("\n"), line[_NAME_WIDTH:]
    if _SPACED_NAME.fullmatch(field) and not _is_number(field.split()[0]):
        is_padded = field.endswith("  ") and rest.strip()
        if is_padded or (field.split()[1].isalpha() and not _numbers(rest)[1]):
            return field.strip(), rest
    word, *others = line.split(None, 1)
    return word, "".join(others)


def _numbers(text: str) -> tuple[F64, str]:
    """Returns the numbers that start the text, and the word after them, if any."""
    data = (text if text.isascii() else " ".join(text.split())).encode()
    values, stop = parse_numbers(text=np.frombuffer(data, np.uint8))
    return values, b"".join(data[stop:].split()[:1]).decode()


def _is_number(word: str) -> bool:
    return not _numbers(word)[1]


MATRIX_WRITERS = {"phylip": write_phylip, "tsv": write_tsv}
