import json

import pytest

from tests.support import DATA, fasta, rows_of, run_msa

EDITS = ["--match", 0, "--mismatch", -1, "--gap", 1]


@pytest.fixture
def star(tmp_path):
    def run(*arguments, stdin=""):
        done = run_msa("center-star", *arguments, "--report", tmp_path / "r.json", stdin=stdin)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout, json.loads((tmp_path / "r.json").read_text())

    return run


@pytest.mark.parametrize(
    ("rows", "distances"),
    [
        ("CCTGCTGCAG GATGTGCCG GATGTGCAG CCGCTAGCAG CCTGTAGG", [13, 16, 14, 17, 18]),
        ("ATTGCCATT ATGGCCATT ATCCAATTTT ATCTTCTT ATTGCCGATT", [11, 12, 19, 17, 13]),
    ],
)
def test_textbook_cases(star, rows, distances):
    _, report = star(*EDITS, stdin=fasta(*rows.split()))
    assert [-entry["sum"] for entry in report["sums"]] == distances
    assert (report["center"], report["bound"]) == ("s1", -sum(distances) / 2)
    assert (report["guarantee"], report["no_guarantee_because"]) == (1.6, None)
    assert report["bound"] >= report["score"] >= 1.6 * report["bound"]


def test_a_chosen_center_and_the_score_of_msa_score(star):
    _, usual = star(DATA / "globins.fa")
    other = next(entry["name"] for entry in usual["sums"] if entry["name"] != usual["center"])
    text, report = star(DATA / "globins.fa", "--center", other)
    assert (report["center"], report["bound"], report["guarantee"]) == (other, usual["bound"], None)
    assert report["score"] == json.loads(run_msa("score", "-f", "json", stdin=text).stdout)["score"]
    assert report["gap_to_bound"] == report["bound"] - report["score"] > 0


@pytest.mark.parametrize("rows", [["acGT"], ["--AC--", "TTACGG"]])
def test_one_or_two_sequences_are_optimal(star, rows):
    text, report = star(stdin=fasta(*rows))
    assert (rows_of(text), report["gap_to_bound"]) == (rows, 0)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--center s3", 1, "no sequence is named 's3'"),
        ("--center s1", 1, "2 sequences are named 's1'"),
        ("--max-memory 100", 3, "over the memory budget"),
    ],
)
def test_a_refusal_is_one_line(flags, status, message):
    done = run_msa("center-star", "-q", *flags.split(), stdin=fasta("ACGT", "ACT") * 2)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert message in done.stderr
