import io

import pytest
from Bio import AlignIO
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.formats.phylip import strict_names
from msa_cli.formats.write import WRITERS
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import PROTEIN

BIOPYTHON_NAMES = {
    "fasta": "fasta",
    "clustal": "clustal",
    "phylip": "phylip-relaxed",
    "phylip-sequential": "phylip-relaxed",
    "phylip-strict": "phylip",
}


def written(format_name, headers, rows):
    alignment = Alignment.of_rows(headers, [row.encode() for row in rows], PROTEIN)
    return b"".join(WRITERS[format_name].write(alignment)).decode()


@st.composite
def named_rows(draw):
    width = draw(st.sampled_from([1, 2, 59, 60, 61, 120, 131]))
    name = st.text("abXY01_|/:(é", min_size=1, max_size=40)
    names = draw(st.lists(name, min_size=1, max_size=5, unique=True))
    row = st.text("ACDEmkvX*?--", min_size=width, max_size=width)
    return names, [draw(row) for _ in names]


@pytest.mark.parametrize("format_name", WRITERS)
@given(named_rows())
def test_biopython_reads_what_we_write(format_name, drawn):
    names, rows = drawn
    text = written(format_name, [f"{name} and more" for name in names], rows)
    records = AlignIO.read(io.StringIO(text), BIOPYTHON_NAMES[format_name])
    assert [str(record.seq) for record in records] == rows
    expected = strict_names(names) if format_name == "phylip-strict" else names
    assert [record.id for record in records] == expected


def test_fasta_keeps_whole_headers():
    assert written("fasta", ["a  é [b]"], ["M" * 61]) == f">a  é [b]\n{'M' * 60}\nM\n"


def test_sequential_phylip_with_short_names_is_strict_too():
    text = written("phylip-sequential", ["a", "12345678"], ["MK-" * 30, "MKV" * 30])
    records = AlignIO.read(io.StringIO(text), "phylip-sequential")
    assert [(record.id, len(record)) for record in records] == [("a", 90), ("12345678", 90)]


def test_clustal_layout():
    first, *rest = written("clustal", ["a x", "bb"], ["MKSW-", "MRGAV"]).split("\n")
    assert first.startswith("CLUSTAL") and "multiple sequence alignment" in first
    assert rest == ["", "", f"{'a':16}MKSW-", f"{'bb':16}MRGAV", f"{'':16}*:.  ", ""]


def test_strict_names_change_as_little_as_they_can():
    names = ["Homo_sapiens_1", "Homo_sapiens_2", "Homo_sap_2", "é(1)"]
    assert strict_names(names) == ["Homo_sapie", "Homo_sap_3", "Homo_sap_2", "e_1_"]


@given(st.lists(st.text("a_2(é", min_size=1, max_size=4), unique=True), st.integers(0, 10))
def test_strict_names_are_never_equal(endings, shared):
    names = strict_names(["a" * shared + ending for ending in endings])
    assert len(set(names)) == len(endings)
    assert all(name.isascii() and 0 < len(name) <= 10 for name in names)
