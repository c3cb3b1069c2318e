"""Sequences, distances and scores, as spreadsheets and other programs lay them out."""

import csv
import io
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading, read_sequences
from msa_cli.formats.tables.substitution_matrix import read_matrix
from msa_cli.formats.trees.distance_matrix import MATRIX_WRITERS
from msa_cli.formats.trees.taxa import read_taxa
from msa_cli.model.distances import DistanceMatrix
from msa_cli.model.errors import InputError
from msa_cli.model.job import Job
from tests.support import Heard

NAMES = ["a", "b", "c", "d"]
PEPTIDES = ["MKVLAAGIVGLLLAQW", "MKVLAGIVALLLSQW", "MRVLAAGLVGLLAQW", "MKV"]
SQUARE = [[0, 0.1, 0.3, 2], [0.1, 0, 0.25, 0.5], [0.3, 0.25, 0, 0.125], [2, 0.5, 0.125, 0]]


def file(text):
    return loaded("in", text.encode())


def distances(text):
    found = read_taxa([file(text)], Reading(), Job())
    order = np.argsort(found.names)
    return sorted(found.names), np.array(list(found.rows()))[order][:, order].tolist()


@st.composite
def savers(draw):
    """A function from rows of cells to a spreadsheet's text."""
    separator = draw(st.sampled_from(",;\t|"))
    title = draw(st.sampled_from([[], [["Plate 3"]], [["Run 7, day 2"], []], [["By", "Ann Lee"]]]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    margin, is_padded, is_spaced = draw(st.integers(0, 1)), draw(st.booleans()), draw(st.booleans())
    point = draw(st.sampled_from(".,"))

    def save(rows):
        rows = [[str(c).replace(".", point) if type(c) is float else c for c in r] for r in rows]
        rows = [*title, *([""] * margin + row for row in rows)]
        rows = [each for row in rows for each in [row] + [[]] * is_spaced]
        width = max(map(len, rows)) + 1 if is_padded else 0
        writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting)
        writer.writerows(row + [""] * (width - len(row)) for row in rows)
        return text.getvalue()

    return save


SEQUENCE_TABLES = {
    "headed": [["Name", "Sequence"], *map(list, zip(NAMES, PEPTIDES, strict=True))],
    "bare": list(map(list, zip(NAMES, PEPTIDES, strict=True))),
    "capitals": [["CLONE", "INSERT"], *map(list, zip(NAMES, PEPTIDES, strict=True))],
    "unknown words": [["Probe", "Abfolge"], *map(list, zip(NAMES, PEPTIDES, strict=True))],
    "turned": [["aa_seq", "seq_id"], *map(list, zip(PEPTIDES, NAMES, strict=True))],
    "UniProt": [
        ["No.", "Entry", "Organism", "Sequence", "Sequence length"],
        *([k, NAMES[k], "Mus musculus", row, len(row)] for k, row in enumerate(PEPTIDES)),
    ],
}


@pytest.mark.parametrize("name", SEQUENCE_TABLES)
@given(savers())
def test_sequences(name, save):
    text = save(SEQUENCE_TABLES[name])
    for found in (read_sequences([file(text)]), read_taxa([file(text)], Reading(), Job())):
        assert (found.headers, found.residues) == (NAMES, [row.encode() for row in PEPTIDES])


@pytest.mark.parametrize(
    "text",
    [
        "name sequence\na MKVLAAGIVG\nb MKVLAG\n",
        "Muscle proteins\na,10,3,MKVLAAGIVG\nb,6,4,MKVLAG\n",
        '"name" "seq"\n"1" "a" "MKVLAAGIVG"\n"2" "b" "MKVLAG"\n',
        "a  MKVLAAGIVG\nb  MKVLAG\n",
        'sep=;\nid;seq\na;"MKVLA\nAGIVG"\nid;seq\nb;MKVLAG\n',
        "| Name | Sequence |\n|---|---|\n| a | MKVLAAGIVG |\n| b | MKVLAG |\n",
        "# made by a script\n#name\tseq\na\tMKVLA AGIVG\nb\tMKVLAG\n",
    ],
)
def test_other_ways_to_list_sequences(text):
    found = read_sequences([file(text)])
    assert (found.headers, found.residues) == (["a", "b"], [b"MKVLAAGIVG", b"MKVLAG"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,forward,reverse\na,ACGTACGTAC,TTGCATGCAA\n", "more than one column, 'forward', 'rev"),
        ("id,seq\na,MKVLAAGIVG\nb,\n", "line 3, record 'b': has no residues"),
        ("a,MKVLA%GIVG\nb,MKVLAAGIVG\nc,MKVLAAGIVG\n", "line 1, record 'a': '%' is not"),
        ("\ta\tb\na\t0\t1\nb\t1\t0\n", "distances, which only 'msa tree' reads"),
        ("seq_1,seq_2,distance\nA,C,1\nA,G,2\nC,G,2\n", "distances, which only"),
        ("id,STRAINAA,STRAINAC\nSTRAINAA,0,2\nSTRAINAC,2,0\n", "distances, which only"),
        ("id,seq\na,MKVLAAGIVG\nb, c,MKVLAAGIVG\n", "line 3: has more cells than the table"),
        ("a,Sequence unavailable\nb,MKVLAAGIVG\nc,MKVLAAGIVG\n", "'a': has no residues"),
        ("1 MKVLAAGIVG\n11 MKVLAAGIVA\n", "no FASTA records"),
        ("MKVLAAGIVG LLLAQWMKVL\nMKVLAAGIVA LLLAQWMKVA\n", "no FASTA records"),
        ("Dear colleague,\nplease find ATTACHED the files\nthanks BOB\n", "no FASTA records"),
    ],
)
def test_bad_tables_of_sequences(text, message):
    with pytest.raises(InputError, match=message):
        read_sequences([file(text)])


def test_a_first_row_that_is_named_like_a_heading_is_kept():
    text = f"gene,{PEPTIDES[0]}\nb,{PEPTIDES[1]}\n"
    assert read_sequences([file(text)]).names == ["gene", "b"]


def matrix(cell=lambda i, j: SQUARE[i][j], corner=("",), order=range(4)):
    rows = ([NAMES[i], *(cell(i, j) for j in order)] for i in range(4))
    return [[*corner, *(NAMES[j] for j in order)], *rows]


def pairs(which, *more):
    return [[NAMES[i], NAMES[j], SQUARE[i][j], *more] for i, j in which]


ALL = list(product(range(4), repeat=2))
DISTANCE_TABLES = {
    "mash dist -t": matrix(corner=["#query"]),
    "snp-dists": matrix(corner=["snp-dists 0.8.2"]),
    "snp-dists -b -L": matrix(lambda i, j: SQUARE[i][j] if j <= i else ""),
    "lower": matrix(lambda i, j: SQUARE[i][j] if j < i else ""),
    "upper": matrix(lambda i, j: SQUARE[i][j] if j > i else "-" * (i == j)),
    "no diagonal": matrix(lambda i, j: SQUARE[i][j] if j != i else ""),
    "R": matrix(corner=[]),
    "columns in another order": matrix(order=[2, 0, 3, 1]),
    "columns respelled": [["", *(f"X{name}" for name in NAMES)], *matrix()[1:]],
    "no heading": matrix()[1:],
    "no row names": [NAMES, *SQUARE],
    "a note below": [*matrix(), ["Made on Monday"]],
    "a column of notes": [[*row, "checked"] for row in matrix()],
    "mash dist": pairs(ALL, 0, "253/1000"),
    "snp-dists -m": pairs(ALL),
    "each pair once": pairs(combinations(range(4), 2)),
    "headed pairs": [["first", "second", "distance", "error"], *pairs(ALL, 0.5)],
}


@pytest.mark.parametrize("name", DISTANCE_TABLES)
@given(savers())
def test_distances(name, save):
    assert distances(save(DISTANCE_TABLES[name])) == (NAMES, SQUARE)


@pytest.mark.parametrize("name", ["no heading", "R", "mash dist", "snp-dists -m", "headed pairs"])
def test_distances_between_spaces(name):
    text = "".join("  ".join(map(str, row)) + "\n" for row in DISTANCE_TABLES[name])
    assert distances(text) == (NAMES, SQUARE)


@pytest.mark.parametrize("names", [NAMES, list("1234"), ["M. m", "M. s", "a,b", "sp|P1|X"]])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_our_own_table_comes_back(names, count):
    square = np.array(SQUARE)[:count, :count]
    written = DistanceMatrix(names[:count], square[np.triu_indices(count, 1)])
    assert distances(b"".join(MATRIX_WRITERS["tsv"](written)).decode()) == (
        names[:count],
        square.tolist(),
    )


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("\t3\na\nb\t1\nc\t2\t3\n", "abc"),
        ("\t3\na genome 1\nb genome 2\t1\nc x\t2\t3\n", ["a genome 1", "b genome 2", "c x"]),
        ("1\t2\t1\n1\t3\t2\n2\t3\t3\n", "123"),
        ("#mega\n!Format DataType=Distance;\n[1] #a\n[2] #b_{x}\n[3] #c\n[2] 1\n[3] 2 3\n", "abc"),
        ("#mega\n!Format DataType=distance DataFormat=UpperRight;\n#a\n#b\n#c\n1 2\n3\n", "abc"),
    ],
    ids=["mash triangle", "mash triangle -C", "numbered pairs", "MEGA", "MEGA upper"],
)
def test_other_ways_to_list_distances(text, names):
    assert distances(text) == (list(names), [[0, 1, 2], [1, 0, 3], [2, 3, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\t1\na\tc\t2\n", "no distance for 'b' and 'c'"),
        ("a\tb\t1\nb\ta\t2\n", "line 2, 'b' and 'a': has 2, but 1"),
        ("a\ta\t100\na\tb\t97\n", "line 1.*turn similarities into distances"),
        ("a\tb\t1\na\tc\tNA\nb\tc\t1\n", "line 2.*'NA' is not a distance"),
        ("a\tb\t97.5\t900\t1000\nb\ta\t97.5\t900\t1000\n", "no column is known to be a distance"),
        ("a\tb\t99.1\nb\tc\t85.2\na\tc\t85.0\n", "line 1.*ANI.*100 minus each"),
        ("a\tb\t99.1\nb\ta\t99.0\n", "line 1.*ANI.*100 minus each"),
        ("first\tsecond\tscore\na\tb\t12\n", "no column is known to be a distance"),
        (",a,b\na,100,97\nb,97,100\n", "line 2.*is it a similarity"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nc,2,4,0\n", "line 4.*symmetric"),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", "3 rows, but 2 follow"),
        (",a,b,c\na,0,,2\nb,1,0,3\nc,2,3,0\n", "line 2, row 'a': has a cell that is empty"),
        (",a,b,c\nb,0,1,2\nx,1,0,3\nc,2,3,0\n", "row 'x' has no column"),
        ("\ta\tb\na\t0\t1,234\nb\t1,234\t0\n", "'1,234' is not a number"),
        ("#mega\n!Format DataType=Distance;\n#a\n#b\n#c\n1 2\n", "need 3 distances, not 2"),
    ],
)
def test_bad_tables_of_distances(text, message):
    with pytest.raises(InputError, match=message):
        distances(text)


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("a b 99\nb c 85\na c 85\n", 1),
        ("a b 0.99\nb c 0.85\na c 0.85\n", 1),
        ("3\na\nb\t99.1\nc\t85.2\t85.0\n", 1),
        (",a,b,c\na,-,99.1,85\nb,99.1,-,85\nc,85,85,-\n", 1),
        ("a a 0\na b 99\nb c 85\na c 85\n", 0),
        ("a b 30\nb c 85\na c 85\n", 0),
        ("first second distance\na b 99.1\nb c 85.2\na c 85.0\n", 0),
    ],
)
def test_values_that_may_be_similarities(text, warnings):
    heard = Heard()
    assert len(read_taxa([file(text)], Reading(), Job(monitor=heard)).names) == 3
    assert ["ANI" in warning for warning in heard.warnings] == [True] * warnings


SCORES = [[2, -1, -0.5], [-1, 3, 0], [-0.5, 0, 1]]


@given(
    savers(),
    st.sampled_from([[], [""], ["base"], ["amino acid"], ["x"]]),
    st.sampled_from([int.__le__, int.__ge__, lambda i, j: True]),
)
def test_scoring_matrices(save, corner, is_given):
    rows = [
        ["ACG"[i], *(SCORES[i][j] if is_given(i, j) else "" for j in range(3))] for i in range(3)
    ]
    found = read_matrix(file(save([[*corner, *"ACG"], *rows])))
    assert (found.letters, found.scores.tolist()) == ("ACG", SCORES)
