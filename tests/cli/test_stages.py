import io
import json

import numpy as np
import pytest
from Bio import Phylo

from tests.support import DATA, fasta, rows_of, run_msa

METHODS = ["consistency", "fast", "clustalw", "muscle"]
GLOBINS = rows_of((DATA / "globins.fa").read_text())
FOUR = fasta(*(row[:60] for row in GLOBINS[::2]))


def parameters_of(*flags):
    result = run_msa("progressive", *flags, "-o", "/dev/null", "--report", "-", stdin=FOUR)
    found = json.loads(result.stdout)["parameters"]
    return found["distance"], found["tree_method"], found["profiles"]["score"], found["refine"]


def test_the_classic_recipes():
    assert parameters_of("--method", "clustalw") == ("identity", "nj", "psp", 0)
    assert parameters_of("--method", "muscle") == ("kimura", "upgma", "le", 5)


@pytest.mark.parametrize("method", METHODS)
def test_every_stage_can_be_overridden(method):
    flags = "--distance", "edit", "--tree-method", "nj", "--profile-score", "le", "--refine", 2
    assert parameters_of("--method", method, *flags) == ("edit", "nj", "le", 2)


@pytest.mark.parametrize("method", METHODS)
def test_the_users_tree_is_the_one_used(method, tmp_path):
    (tmp_path / "in.nwk").write_text("(s2,(s1,s4),s3);")
    flags = "--guide-tree", tmp_path / "in.nwk", "--tree-out", "-", "-o", tmp_path / "out.fa"
    result = run_msa("progressive", "--method", method, *flags, stdin=FOUR)
    tree = Phylo.read(io.StringIO(result.stdout), "newick")
    assert tree.is_bifurcating()
    assert tree.common_ancestor("s1", "s4").count_terminals() == 2


def test_the_tree_written_gives_the_same_alignment(tmp_path):
    common = "progressive", DATA / "globins.fa", "--method", "clustalw"
    first = run_msa(*common, "--tree-out", tmp_path / "tree.nwk")
    assert run_msa(*common, "--guide-tree", tmp_path / "tree.nwk").stdout == first.stdout != ""


def test_names_that_do_not_match_are_listed(tmp_path):
    (tmp_path / "in.nwk").write_text("((s1,s2),(s3,stranger));")
    result = run_msa("progressive", "--guide-tree", tmp_path / "in.nwk", stdin=FOUR)
    assert result.returncode == 1
    assert "stranger" in result.stderr
    assert "s4" in result.stderr


def test_a_tree_of_repeated_names_is_refused(tmp_path):
    result = run_msa("progressive", "--tree-out", tmp_path / "t", stdin=">a\nACGT\n>a\nACGA\n")
    assert (result.returncode, result.stdout) == (1, "")
    assert not (tmp_path / "t").exists()


def test_a_deep_ladder_guides(tmp_path):
    count = 5000
    rows = ["".join(row) for row in np.random.default_rng(0).choice(list("ACGT"), (count, 6))]
    ladder = "(" * (count - 1) + "s1" + "".join(f",s{n})" for n in range(2, count + 1))
    (tmp_path / "ladder.nwk").write_text(ladder + ";")
    flags = "--guide-tree", tmp_path / "ladder.nwk", "--method", "fast"
    result = run_msa("progressive", *flags, stdin=fasta(*rows))
    assert [row.replace("-", "") for row in rows_of(result.stdout)] == rows
