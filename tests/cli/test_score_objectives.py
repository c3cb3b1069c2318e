import json
from itertools import combinations

import pytest

from tests.support import fasta, run_msa

ROWS = ["AAC-", "CCCT", "AAC-", "CCGT"]
PARSIMONY = "--match 0 --mismatch -1 --gap 1"


def score(flags, rows=ROWS, cwd=None):
    done = run_msa("score", *flags.split(), "--columns", "-f", "json", stdin=fasta(*rows), cwd=cwd)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout)


def columns(result):
    return [column["score"] for column in result["column_scores"]]


def test_the_default_linear_penalty_is_the_opening():
    result = score("--objective consensus")
    assert columns(result) == [2, 2, 11, -10]
    assert result["score"] == 5
    assert {result["parameters"][key] for key in ("gap_open", "end_gap_extend")} == {10}


def test_our_own_tree_joins_like_rows():
    assert columns(score(f"--objective tree {PARSIMONY}")) == [-1, -1, -1, -1]
    assert score("--objective tree", ["MKV"])["score"] == 0


@pytest.mark.parametrize(
    ("newick", "expected"),
    [("((s3,s1),(s4,s2));", -4), ("((s1,s2),s3,s4);", -7), ("(s1,s2,s3,s4);", -7)],
)
def test_the_tree_score_follows_the_guide_tree(tmp_path, newick, expected):
    (tmp_path / "t.nwk").write_text(newick)
    result = score(f"--objective tree --guide-tree t.nwk {PARSIMONY}", cwd=tmp_path)
    assert (result["score"], result["parameters"]["guide_tree"]) == (expected, "t.nwk")


@pytest.mark.parametrize("flag", ["--objective wsp", "--weights tree"])
def test_weights_follow_the_guide_tree(tmp_path, flag):
    (tmp_path / "t.nwk").write_text("(s4:7,(s2:1,s1:3):2,s3:3);")
    weights = [1, 0.5, 0.75, 1.75]
    expected = sum(
        -weights[a] * weights[b] * sum(x != y for x, y in zip(ROWS[a], ROWS[b], strict=True))
        for a, b in combinations(range(4), 2)
    )
    assert score(f"{flag} --guide-tree t.nwk {PARSIMONY}", cwd=tmp_path)["score"] == expected


def test_wsp_is_sp_with_tree_weights():
    assert columns(score("--objective wsp")) == columns(score("--weights tree"))
    assert columns(score("--objective wsp")) != columns(score(""))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--objective wsp --weights none", "use --objective sp"),
        ("--objective tree --pairs", "drop --pairs"),
        ("--objective consensus --weights tree", "drop --weights tree"),
        ("--objective tree --gap-open 5", "--gap alone"),
        ("--objective consensus --gap 2 --end-gap-open 0", "--gap alone"),
        ("--objective consensus --guide-tree t.nwk", "uses no tree"),
        ("--guide-tree t.nwk", "uses no tree"),
        ("--objective tree --guide-tree -", "stdin"),
    ],
)
def test_a_flag_that_cannot_be_honoured_is_an_error(flags, message):
    done = run_msa("score", *flags.split(), stdin=fasta(*ROWS))
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr
