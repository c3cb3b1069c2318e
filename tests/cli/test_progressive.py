import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.aligners.progressive.plan import METHODS
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.cli.main import run
from msa_cli.kernels.backend import available_backends
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.job import Job
from msa_cli.model.sequences import Sequences
from tests.support import DATA, fasta, rows_of, run_msa

every_method = pytest.mark.parametrize("method", METHODS)
# `segments` leaves apart what chance could explain.
every_global_method = pytest.mark.parametrize("method", [m for m in METHODS if m != "segments"])


def align(rows, method, alphabet=PROTEIN, threads=1):
    sequences = Sequences(list(rows), [row.encode() for row in rows], alphabet)
    outcome = align_progressively(sequences.encoded, alphabet, method, Overrides(), Job(threads))
    return [row.decode() for row in Alignment(sequences, outcome.layout).rows()]


@every_global_method
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["ACGT"], ["ACGT"]),
        (["A", "A", "C"], ["A", "A", "C"]),
        (["ACGTTGCA"] * 4, ["ACGTTGCA"] * 4),
        (["AC", "TTACGG"], ["--AC--", "TTACGG"]),
        (["acgu", "ACGT"], ["acgu", "ACGT"]),
    ],
)
def test_small_cases(method, rows, expected):
    assert align(rows, method, DNA) == expected


@every_method
@given(st.lists(st.text("ARNDWbzjuoX*?", min_size=1, max_size=25), min_size=1, max_size=7))
def test_rows_keep_their_letters_and_no_column_is_empty(method, rows):
    aligned = align(rows, method)
    assert [row.replace("-", "") for row in aligned] == rows
    assert all(set(column) != {"-"} for column in zip(*aligned, strict=True))


@every_global_method
def test_globins_share_their_two_haem_histidines(method):
    aligned = align(rows_of((DATA / "globins.fa").read_text()), method)
    assert sum(set(column) == {"H"} for column in zip(*aligned, strict=True)) == 2


@every_method
@pytest.mark.parametrize("start", [3, 40, 120])
def test_a_fragment_stays_in_one_piece(method, start):
    whole = rows_of((DATA / "globins.fa").read_text())[0]
    fragment = f"W{whole[start : start + 14]}C"
    assert fragment in align([fragment, whole, whole], method)[0]


def test_a_large_family_is_the_same_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    founders = rows_of((DATA / "globins45.fa").read_text())
    rows = ["".join(np.array(list(row[:50]))[rng.random(50) > 0.05]) for row in founders * 40]
    aligned = align(rows, "fast")
    assert [row.replace("-", "") for row in aligned] == rows
    assert align(rows, "fast", threads=3) == aligned


def test_fast_gives_the_same_bytes_on_every_back_end():
    arguments = "progressive", DATA / "globins.fa", "--method", "fast"
    results = [run_msa(*arguments, env={"MSA_BACKEND": name}) for name in available_backends()]
    assert len({result.stdout for result in results}) == 1
    assert len(rows_of(results[0].stdout)) == 7


def test_report_scores_as_msa_score_does(tmp_path):
    report = tmp_path / "report.json"
    flags = "--matrix", "PAM250", "--gap-open", "9"
    result = run_msa("progressive", DATA / "globins.fa", *flags, "--refine", 3, "--report", report)
    facts = json.loads(report.read_text())
    scored = json.loads(run_msa("score", *flags, "-f", "json", stdin=result.stdout).stdout)
    assert facts["score"] == scored["score"]
    assert facts["method"] == "fast"
    assert facts["parameters"]["refine"] == 3
    assert facts["parameters"]["profiles"]["matrix"] == "PAM250"


@every_method
@pytest.mark.parametrize("letters", ["ACGT", "ACGU", "MKVL"])
def test_every_kind_of_input_can_be_reported(method, letters, tmp_path):
    (tmp_path / "in.fa").write_text(fasta(letters * 3, letters * 2, letters[::-1] * 2))
    flags = "--method", method, "-o", tmp_path / "out.fa", "--report", tmp_path / "report.json"
    assert run(list(map(str, ["progressive", tmp_path / "in.fa", *flags]))) == 0
    assert json.loads((tmp_path / "report.json").read_text())["sequences"] == 3


def test_tree_order_brings_relatives_together():
    text = fasta("MKVLAAGIW", "PPDDEEGGS", "MKVLAAGIY", "PPDDEEGGT")
    order = run_msa("progressive", "--order", "tree", stdin=text).stdout.split()[::2]
    assert {frozenset(order[:2]), frozenset(order[2:])} == {
        frozenset([">s1", ">s3"]),
        frozenset([">s2", ">s4"]),
    }


def test_a_merge_over_the_budget_exits_3(tmp_path):
    output = tmp_path / "out.fa"
    text = fasta("ACGT" * 3000, "ACGA" * 3000)
    result = run_msa(
        "progressive", "--method", "fast", "--max-memory", "50M", "-o", output, stdin=text
    )
    assert result.returncode == 3
    assert "budget" in result.stderr
    assert not output.exists()
