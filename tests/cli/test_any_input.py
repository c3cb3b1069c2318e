"""Input as people save it, through every subcommand."""

import bz2
import gzip
import io
import lzma
import sys
from pathlib import Path

import pytest

from msa_cli.cli.main import SUBCOMMANDS, run
from tests.samples import ALIGNED, DISTANCES, MATRIX, TREE, UNALIGNED
from tests.support import fasta, rows_of

CLEAN = ALIGNED["a2m"]
ALIGNERS = ["pairwise", "exact", "center-star", "progressive"]
NAMES_ONLY = {
    "consensus": "",
    "motif": "--width 3 --sites one --count 1 --max-evalue 1e9",
    "pairwise": "-f tsv",
    "score": "--pairs -f tsv",
    "tree": "",
    "variants": "-f matrix",
}
"""Output without descriptions, which only some formats have; for the others, Clustal."""

ENCODINGS = {
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "CR, and none last": lambda text: text.rstrip().replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\t\n\n")).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}
UNTIDY = "A title\n; one\n# two\n" + CLEAN.replace(">", "> ").replace("\nMK", "\n  1 M K\u00a0")


@pytest.fixture
def msa(tmp_path, monkeypatch, capsys):
    """Runs a command line with the content both in the file `in` and on stdin."""
    monkeypatch.chdir(tmp_path)

    def call(line, content):
        data = content.encode() if isinstance(content, str) else content
        Path("in").write_bytes(data)
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        return run(line.split()), *capsys.readouterr()

    return call


@pytest.mark.parametrize("command", [name for name in SUBCOMMANDS if name != "blocks"])
def test_same_as_the_clean_file(msa, command):
    line = f"{command} {NAMES_ONLY.get(command, '-f clustal')}"
    expected = msa(f"{line} in", CLEAN)
    assert expected[0] == 0 and ("reads=3" if command == "consensus" else "gamma") in expected[1]
    forms = {name: encode(CLEAN) for name, encode in ENCODINGS.items()} | {"untidy": UNTIDY}
    for name, content in (forms | ALIGNED | (UNALIGNED if command in ALIGNERS else {})).items():
        status, out, err = msa(f"{line} in", content)
        assert (status, out) == expected[:2], name
        assert err == expected[2] or "cannot hold the annotation" in err, name
    assert msa(line, gzip.compress(ALIGNED["phylip interleaved"].encode())) == expected


@pytest.mark.parametrize("command", SUBCOMMANDS)
def test_bad_input_is_one_line(msa, command):
    for path, content, message in [
        ("in", "", "in: is empty"),
        ("in", bytes(range(256)), "in: is a binary file"),
        ("-", gzip.compress(CLEAN.encode(), mtime=0)[:-9], "stdin: the compressed data is cut off"),
        ("in", fasta("MKV", "", "MKI"), "in, line 3, record 's2': has no residues"),
        ("in", fasta("MKVLEEFP", "ACGTACGT"), "line 3, record 's2' looks like nucleotides"),
        ("in", ALIGNED["stockholm"] * 2, "in, line 17: a second alignment"),
        ("absent", "", "absent: no such file"),
        (".", "", ".: is a folder"),
    ]:
        status, out, err = msa(f"{command} {path}", content)
        assert (status, out, err.count("\n")) == (1, "", 1) and message in err


@pytest.mark.parametrize("command", SUBCOMMANDS)
def test_empty_records_can_be_skipped(msa, command):
    status, out, err = msa(f"{command} --skip-empty", CLEAN + ">void\n")
    assert (status, out) == msa(command, CLEAN)[:2] and "'void': has no residues" in err


@pytest.mark.parametrize(
    "command", [name for name in SUBCOMMANDS if name not in ("motif", "consensus", "blocks")]
)
@pytest.mark.parametrize("rows", [("mkBZJUOX?*", "MK*ZjUOLE*"), ("acgURYN", "ACGTrCN"), ("A", "A")])
def test_every_letter_is_taken_and_kept(msa, command, rows):
    writes_rows = command not in ("score", "tree", "variants")
    status, out, _ = msa(command + " -f fasta" * writes_rows, fasta(*rows))
    assert status == 0
    if writes_rows:
        assert tuple(row.replace("-", "") for row in rows_of(out)) == rows


@pytest.mark.parametrize("command", ALIGNERS)
def test_small_cases(msa, command):
    assert rows_of(msa(command, fasta("AC", "TTACGG"))[1]) == ["--AC--", "TTACGG"]
    assert rows_of(msa(command, fasta("MKVLE", "MKVLE"))[1]) == ["MKVLE", "MKVLE"]
    if command != "pairwise":  # which needs a pair
        assert msa(command, fasta("MKVLE"))[:2] == (0, fasta("MKVLE"))


@pytest.mark.parametrize("command", [*ALIGNERS, "view"])
def test_a_name_twice(msa, command):
    twins = ">a 1\nMKV\n>a 2\nMKI\n"
    status, out, err = msa(f"{command} -f fasta", twins)
    assert (status, out) == (0, twins) and "warning" in err
    status, out, err = msa(f"{command} -f phylip", twins)
    assert (status, out) == (1, "") and "'a'" in err


@pytest.mark.parametrize("command", ["score", "view"])
def test_ragged_rows_are_no_alignment(msa, command):
    status, _, err = msa(command, fasta("MKV", "MKVL", "MKI"))
    assert status == 1 and "stdin, line 3, record 's2': has length 4" in err


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("progressive family --guide-tree in --order tree", TREE),
        ("tree in", DISTANCES),
        ("tree -", DISTANCES),
        ("pairwise pair --matrix in -f tsv", MATRIX),
    ],
    ids=["tree", "distances", "distances on stdin", "matrix"],
)
def test_trees_and_matrices_get_the_same_care(msa, line, text):
    Path("family").write_text(CLEAN)
    Path("pair").write_text(fasta("ACCA", "ACA"))
    expected = msa(line, text)
    assert expected[0] == 0 and expected[1]
    for name, encode in ENCODINGS.items():
        assert msa(line, encode(text)) == expected, name
