"""A2M, as HMMER, Biopython and msa itself read it."""

import io
import shutil
import subprocess

import pytest
from Bio import Align, AlignIO
from hypothesis import given
from hypothesis import strategies as st

import msa_cli
from tests.support import DATA, fasta, rows_of, run_msa

GLOBIN = "VLSPADKTNVKAAWGKVGAHAGEYGAEALERMFLSFPTTKTYFPHF"
INPUTS = {
    "lower case": fasta(GLOBIN.lower(), GLOBIN.lower().replace("a", "-")),
    "mixed case": fasta(GLOBIN.lower(), GLOBIN.replace("A", "-"), GLOBIN.swapcase().title()),
    "insertions": fasta(f"{GLOBIN}mk{GLOBIN}", f"{GLOBIN}--{GLOBIN}"),
    "dna": (DATA / "made1.afa").read_text().lower(),
}


def seen_by_hmmbuild(text, folder):
    if not shutil.which("hmmbuild"):
        pytest.skip("hmmbuild is not installed")
    done = run_msa("view", "-o", folder / "x.a2m", stdin=text)
    line = "hmmbuild --hand --cpu 0 --EmN 5 --EvN 5 --EfN 5 -O seen hmm x.a2m"
    subprocess.run(line.split(), cwd=folder, check=True, capture_output=True)
    rows = [str(row.seq).upper() for row in AlignIO.read(folder / "seen", "stockholm")]
    return [row.replace(".", "-").replace("~", "-") for row in rows], done.stderr


@pytest.mark.parametrize("name", INPUTS)
def test_hmmbuild_sees_the_same_columns_whatever_the_case(name, tmp_path):
    expected = [row.upper().replace(".", "-") for row in rows_of(INPUTS[name])]
    assert seen_by_hmmbuild(INPUTS[name], tmp_path) == (expected, "")
    assert [row.upper() for row in msa_cli.read(tmp_path / "x.a2m").rows] == expected


def test_letters_that_a2m_lacks_become_unknown_with_a_warning(tmp_path):
    rows, warning = seen_by_hmmbuild(fasta(GLOBIN + "O?*", GLOBIN + "KKK"), tmp_path)
    assert rows == [GLOBIN + "XXX", GLOBIN + "KKK"]
    assert "cannot hold * ? O, so X is written in 's1'" in warning


def test_a_reference_line_says_which_columns_are_insertions():
    text = "# STOCKHOLM 1.0\na MKVLE\nb M--lE\n#=GC RF x..xx\n//\n"
    assert rows_of(run_msa("view", "-f", "a2m", stdin=text).stdout) == ["MkvLE", "M..LE"]


@given(st.lists(st.text("MKek-", min_size=4, max_size=4), min_size=1, max_size=3))
def test_biopython_and_msa_read_it_back(tmp_path, rows):
    rows = [f"W{row}" for row in ["mkek", *rows]]
    text = msa_cli.view(rows, type="protein").format("a2m")
    expected = [row.upper() for row in rows]
    assert list(Align.read(io.StringIO(text), "a2m")) == expected
    (tmp_path / "x.a2m").write_text(text)
    assert [row.upper() for row in msa_cli.read(tmp_path / "x.a2m").rows] == expected
