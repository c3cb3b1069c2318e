"""Substitution matrices in the layout of NCBI and EMBOSS: a line of letters, then a row each."""

import math
import os

import numpy as np

from msa_cli.formats.source import read_text, source_name
from msa_cli.model.errors import InputError
from msa_cli.model.matrices import DECIMALS, Matrix, named_matrix

_SPELLINGS = str.maketrans({",": " ", ";": " ", '"': " ", "\N{MINUS SIGN}": "-"})


def find_matrix(name: str) -> Matrix:
    """By its name, or from a file."""
    return read_matrix(name) if os.sep in name or os.path.isfile(name) else named_matrix(name)


def read_matrix(path: str) -> Matrix:
    """Rows may come in any order, lack their letter, or be a lower triangle."""
    source = source_name(path)
    lines = [
        (f"{source}, line {number}", words)
        for number, line in enumerate(read_text(path).split("\n"), 1)
        if (words := line.partition("#")[0].translate(_SPELLINGS).upper().split())
    ]
    if not lines:
        raise InputError(f"{source}: holds no matrix, only comments")
    (place, letters), *rows = lines
    if any(len(letter) > 1 for letter in letters) or len(set(letters)) < len(letters):
        raise InputError(f"{place}: a matrix must start with its letters, each once: 'A C G T'")
    if len(rows) != len(letters):
        raise InputError(f"{place}: {len(letters)} letters need as many rows, not {len(rows)}")
    is_triangle = len(rows[0][1]) < len(rows[-1][1]) == len(rows[0][1]) + len(rows) - 1
    scores = np.full((len(letters), len(letters)), np.nan)
    for position, (place, words) in enumerate(rows):
        expected = position + 1 if is_triangle else len(letters)
        row = position
        if words[0] in letters and (len(words) > expected or not words[0].isdigit()):
            row, words = letters.index(words[0]), words[1:]
        if not np.isnan(scores[row, 0]):
            raise InputError(f"{place}: a second row for '{letters[row]}'")
        values = [_score(word, place) for word in words]
        if len(values) != expected or (is_triangle and row != position):
            raise InputError(f"{place}: expected {expected} scores, but found {len(values)}")
        scores[row, :expected] = values
    return Matrix(source, "".join(letters), np.where(np.isnan(scores), scores.T, scores))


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
