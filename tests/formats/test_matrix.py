from pathlib import Path

import numpy as np
import pytest
from Bio.Align import substitution_matrices

from msa_cli.formats.tables.substitution_matrix import read_matrix
from msa_cli.model.errors import InputError


@pytest.fixture
def matrix_from(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "m").write_bytes(text.encode(encoding))
        return read_matrix(str(tmp_path / "m"))

    return read


@pytest.mark.parametrize("name", ["BLOSUM62", "NUC.4.4", "GONNET1992", "PAM250"])
def test_reads_as_biopython_does(name):
    matrix = read_matrix(str(Path(substitution_matrices.__file__).parent / "data" / name))
    expected = substitution_matrices.load(name)
    assert matrix.letters == expected.alphabet
    assert np.array_equal(matrix.scores, np.array(expected))


@pytest.mark.parametrize(
    "text",
    [
        "# note\r\n\r\n  A  C\r\nA  1 -0.5\r\nC -0.5 2 # note\r\n",
        "a c\nc -0.5 2\na 1 -0.5",
        "A C\n1 -0.5\n-0.5 2\n",
        "A C\nA 1\nC -0.5 2\n",
        ',"A","C"\n"A",1,-0.5\n"C",\N{MINUS SIGN}0.5,2\n',
    ],
)
def test_layouts(matrix_from, text):
    matrix = matrix_from(text, "utf-16")
    assert (matrix.letters, matrix.scores.tolist()) == ("AC", [[1, -0.5], [-0.5, 2]])


def test_asymmetry_is_kept(matrix_from):
    assert matrix_from("A C\nA 1 2\nC 3 4\n").scores.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing\n", "only comments"),
        (">a\nACGT\n", "line 1: a matrix must start with its letters"),
        ("A A\nA 1 1\nA 1 1\n", "each once"),
        ("A C\nA 1 0\n", "2 letters need as many rows, not 1"),
        ("A C\nA 1 0\nC 1\n", "line 3: expected 2 scores, but found 1"),
        ("A C\nA 1 0\nA 0 1\n", "line 3: a second row for 'A'"),
        ("A C\nA 1 nan\nC 0 1\n", "line 2: 'NAN' is neither"),
        ("A C\nA 1 0\nG 0 1\n", "line 3: 'G' is neither"),
        ("A C\nA 1 0.12345\nC 0 1\n", "line 2: .* decimal places"),
    ],
)
def test_bad_matrices_are_explained(matrix_from, text, message):
    with pytest.raises(InputError, match=message):
        matrix_from(text)
