"""Mistakes that are easy to make, and must lose nothing."""

import os
import pty

import pytest

from msa_cli.cli.main import run
from msa_cli.formats.files.destination import Destination
from tests.support import fasta, rows_of

ALIGNED = fasta("MKVLAAGIW", "MKV-AAGIW", "MRVLAAG--")


@pytest.fixture
def msa(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    for name in ("in", "other.fa"):
        (tmp_path / name).write_text(ALIGNED)

    def call(line):
        status = run(line.split())
        return status, *capfd.readouterr()

    return call


@pytest.mark.parametrize(
    "line",
    [
        "progressive in --report in",
        "progressive in --tree-out in",
        "progressive other.fa --add-to in --confidence in",
        "progressive --confidence other.fa in",
        "progressive in -f pretty -o in",
        "pairwise in -f tsv -o in",
        "score in -o in",
        "score other.fa --reference in -o in",
        "tree in -f phylip -o in",
        "tree in -o tree.png",
        "progressive in --tree-out tree.svg",
        "tree in --distance score --end-gap-open 5",
        "tree in -f tsv --method upgma",
    ],
)
def test_refused_with_every_file_as_it_was(msa, tmp_path, line):
    status, out, err = msa(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == [ALIGNED] * 2


def test_view_writes_a_file_that_can_be_read_back(msa, tmp_path):
    assert msa("view in -o copy.xyz")[0] == 0
    assert (tmp_path / "copy.xyz").read_text() == ALIGNED


def test_rows_that_a_slice_empties_are_named(msa):
    status, out, err = msa("view in --columns 8- -f fasta")
    assert (status, rows_of(out)) == (0, ["IW", "IW", "--"])
    assert "'s3'" in err


def test_a_first_peptide_without_its_mark_is_not_taken_for_a_title(msa, tmp_path):
    (tmp_path / "in").write_text("pep1\nSIINFEKLM\n>pep2\nSIINFEKL\n")
    status, _, err = msa("progressive in")
    assert status == 1
    assert "line 2" in err


def test_mixed_case_sequences_give_the_tree_of_their_capitals(msa, tmp_path):
    rows = "ACGTacgtacgt", "ACGTac", "ACGTacg"
    (tmp_path / "in").write_text(fasta(*rows))
    (tmp_path / "other.fa").write_text(fasta(*map(str.upper, rows)))
    assert msa("tree in") == msa("tree other.fa")


def test_a_mismatch_without_its_minus_sign_gets_a_warning(msa):
    assert "rewards a mismatch" in msa("pairwise in --match 1 --mismatch 3")[2]


def test_a_guessed_command_points_to_progressive(msa):
    assert "msa progressive" in msa("align in")[2]


def test_escape_codes_in_data_do_not_reach_a_terminal():
    screen, terminal = pty.openpty()
    destination = Destination(f"/dev/fd/{terminal}")
    destination.open()
    destination.write(b">\x1b[31mred")
    assert os.read(screen, 100) == b">\\x1b[31mred"
    destination.finish()
    os.close(screen)
    os.close(terminal)
