"""Substitution matrices in the layout of NCBI and EMBOSS: a line of letters, then a row each."""

import math
import os
import re
from itertools import dropwhile

import numpy as np

from msa_cli.formats.files.source import read_text, source_name
from msa_cli.model import InputError
from msa_cli.model.matrices import DECIMALS, Matrix, named_matrix


def find_matrix(name: str) -> Matrix:
    """Returns the built-in matrix of this name, or reads the file if it is a path."""
    return read_matrix(name) if os.sep in name or os.path.isfile(name) else named_matrix(name)


def read_matrix(path: str) -> Matrix:
    """Reads a matrix, whose rows may come in any order, lack their letter, or form a triangle."""
    source = source_name(path)
    lines = _lines(read_text(path), source)
    if not lines:
        raise InputError(f"{source}: holds no matrix, only comments")
    start = next((at for at, (_, words) in enumerate(lines) if _are_letters(words)), 0)
    (place, letters), *rows = lines[start:]
    if letters != _without_notes(letters):
        letters, rows = _without_notes(letters), [(at, _without_notes(words)) for at, words in rows]
    # Notes may follow, and the corner may have a label.
    while len(rows) > 1 and len(rows[-1][1][0]) > 2 and rows[-1][1][0][0].isalpha():
        rows.pop()
    letters = list(dropwhile(lambda word: len(word) > 1, letters)) or letters
    if len(letters) > 1 and _are_rows_of(letters[1:], rows):
        letters = letters[1:]
    if any(len(letter) > 1 for letter in letters) or len(set(letters)) < len(letters):
        raise InputError(f"{place}: a matrix must start with its letters, each once: 'A C G T'")
    if len(rows) != len(letters):
        raise InputError(f"{place}: {len(letters)} letters need as many rows, not {len(rows)}")
    count, growth = len(letters), len(rows[-1][1]) - len(rows[0][1])
    is_lower = growth == count - 1 > 0
    is_upper = -growth == count - 1 > 1
    scores, seen = np.full((count, count), np.nan), set()
    for position, (place, words) in enumerate(rows):
        columns = range(position * is_upper, position + 1 if is_lower else count)
        row = position
        if words[0] in letters and (len(words) > len(columns) or not words[0].isdigit()):
            row, words = letters.index(words[0]), words[1:]
        if row in seen:
            raise InputError(f"{place}: a second row for '{letters[row]}'")
        seen.add(row)
        values = [_score(word, place) for word in words]
        if len(values) != len(columns) or ((is_lower or is_upper) and row != position):
            raise InputError(f"{place}: expected {len(columns)} scores, but found {len(values)}")
        scores[row, columns] = values
    return Matrix(source, "".join(letters), np.where(np.isnan(scores), scores.T, scores))


def _lines(text: str, source: str) -> list[tuple[str, list[str]]]:
    """Returns each line's place and words, split by the separator that gives a row of letters."""
    from msa_cli.formats.tables.cells import tables_in

    for table in tables_in(re.sub("#.*", "", text).upper()):
        lines = [
            (f"{source}, line {number}", " ".join(map(table.as_number, cells)).split())
            for number, cells in table
        ]
        if any(_are_letters(words) for _, words in lines):
            break
    return lines


def _are_letters(words: list[str]) -> bool:
    """Tells whether the words are single letters, apart from any label in the corner."""
    letters = list(dropwhile(lambda word: len(word) > 1, _without_notes(words)))
    is_title = len(letters) < len(words) and not "".join(letters).isalpha() and len(letters) < 4
    return len(letters) > 1 and all(len(word) == 1 for word in letters) and not is_title


def _without_notes(words: list[str]) -> list[str]:
    """Drops the words at the end of a line, since a last column may hold notes."""
    stop = len(words)
    while stop > 2 and len(words[stop - 1]) > 1 and words[stop - 1].isalpha():
        stop -= 1
    return words[:stop]


def _are_rows_of(letters: list[str], rows: list[tuple[str, list[str]]]) -> bool:
    fit = all(len(words) <= len(letters) + 1 for _, words in rows)
    return fit and sorted(words[0] for _, words in rows) == sorted(letters)


def _score(word: str, place: str) -> float:
    try:
        score = float(word)
    except ValueError:
        score = math.nan
    if not math.isfinite(score):
        raise InputError(f"{place}: '{word}' is neither a score nor one of the matrix's letters")
    if round(score, DECIMALS) != score:
        raise InputError(f"{place}: {word} has more than {DECIMALS} decimal places; round it")
    return score
