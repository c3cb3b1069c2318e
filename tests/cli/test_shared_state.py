"""Faults that lie between the parts of a run: threads, folders, and flags that meet the input."""

import json
import subprocess
import sys

import numpy as np
import pytest

from msa_cli.aligners.exact.astar import Search
from msa_cli.aligners.exact.estimate import Estimate
from msa_cli.aligners.exact.problem import Problem
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded
from msa_cli.scores.objective import Objective
from tests.support import environment, fasta, run_msa

GENES = fasta("ATGGCTAAACCC", "ATGGCAAAACCC", "ATGGCTAAGCCC")


def test_threads_that_want_the_genetic_codes_at_once_all_get_them():
    script = """
import sys, threading
from msa_cli.formats.readers.biopython import simple_fasta_parser
simple_fasta_parser()
assert "Bio.Data.CodonTable" not in sys.modules
from Bio.Seq import translate
sys.setswitchinterval(1e-6)
start, found = threading.Barrier(8), []
def work():
    start.wait()
    found.append(translate("ATGTGA", table=2))
threads = [threading.Thread(target=work) for _ in range(8)]
[thread.start() for thread in threads], [thread.join() for thread in threads]
import Bio.Data.CodonTable
print(*found, type(Bio.Data.CodonTable).__name__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment())
    assert done.stdout.decode() == "MW " * 8 + "module\n", done.stderr


def test_a_failed_batch_removes_the_folders_that_it_made_and_no_other(tmp_path):
    (tmp_path / "bad.fa").write_text(">a\n")
    (tmp_path / "mine").mkdir()
    for folder in ("mine", "mine/new/deeper"):
        assert run_msa("progressive", "bad.fa", "--out-dir", folder, cwd=tmp_path).returncode == 1
        assert list((tmp_path / "mine").iterdir()) == []


@pytest.mark.parametrize(
    "command", ["progressive", "pairwise", "exact", "center-star", "score", "tree"]
)
def test_a_protein_matrix_on_dna_gets_a_warning(command):
    result = run_msa(command, "--matrix", "BLOSUM62", stdin=GENES)
    assert result.returncode == 0
    assert result.stderr.count("BLOSUM62 is a matrix for protein") == 1
    assert run_msa(command, "--matrix", "NUC.4.4", stdin=GENES).stderr == ""


def test_a_protein_matrix_suits_codons():
    assert run_msa("progressive", "--codon", "--matrix", "BLOSUM62", stdin=GENES).stderr == ""


def test_adding_rows_reports_the_library(tmp_path):
    (tmp_path / "old.afa").write_text(GENES)
    flags = "--add-to", tmp_path / "old.afa", "-o", "/dev/null", "--report", "-"
    parameters = json.loads(run_msa("progressive", *flags, stdin=">n\nATGGCT\n").stdout)[
        "parameters"
    ]
    assert parameters["evidence"]["hubs"] == 4
    assert parameters["merge_profiles"] is False


def test_the_room_for_exact_search_does_not_depend_on_the_threads():
    rng = np.random.default_rng(0)
    rows = Encoded.of(rng.integers(20, size=40).astype(np.uint8) for _ in range(4))
    problem = Problem.of(rows, Objective(ScoringRequest().resolve(PROTEIN)))
    jobs = [Job(threads, 10**6) for threads in (1, 2, 64)]
    assert len({Search(problem, Estimate(problem, job), None, job)._memory for job in jobs}) == 1


@pytest.mark.parametrize(
    ("flag", "text"),
    [("--guide-tree", "(s1,s2,s3);"), ("--matrix", "A C G T\nA 1\nC 0 1\nG 0 0 1\nT 0 0 0 1")],
)
def test_the_alignment_does_not_replace_an_input_of_another_kind(flag, text, tmp_path):
    (tmp_path / "given").write_text(text)
    result = run_msa("progressive", flag, "given", "-o", "given", stdin=GENES, cwd=tmp_path)
    assert (result.returncode, (tmp_path / "given").read_text()) == (2, text)
