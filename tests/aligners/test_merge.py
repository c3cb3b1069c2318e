import json

import numpy as np
import pytest
from hypothesis import given, settings

import msa_cli
from msa_cli.aligners.exact.limits import PROCESS_BYTES, Incumbent
from msa_cli.aligners.exact.merge import Merge, _bytes
from msa_cli.cli.main import run
from msa_cli.model.job import Job
from tests.merge_oracle import best_merge_by_trying_all, merges
from tests.support import DATA, fasta, rows_of, run_msa

GLOBINS = rows_of((DATA / "globins45.fa").read_text())
SCORES = {"match": 1, "mismatch": -1, "gap_open": 6, "gap_extend": 1}


@pytest.fixture(scope="module")
def halves():
    return [msa_cli.progressive(rows, method="fast") for rows in (GLOBINS[:20], GLOBINS[20:40])]


def gappy(seed):
    rng = np.random.default_rng(seed)
    return ["".join(row) for row in rng.choice(list("ACGT----"), (30, 150))]


@settings(max_examples=80)
@given(merges())
def test_the_merge_equals_brute_force(problem):
    merge, best = Merge(*problem, Job()), best_merge_by_trying_all(*problem)
    incumbent = merge.first_incumbent()
    assert incumbent.score <= best <= incumbent.bound
    if problem[2].gap_model == "natural":  # or the first path would mostly leave nothing to find
        incumbent = Incumbent(incumbent.layout, incumbent.score - 10**9, incumbent.bound)
    passes = merge.passes(incumbent, 1 << 30)
    while incumbent.gap:
        next(passes)
        assert incumbent.bound >= best
    assert incumbent.score == merge.score(incumbent.layout) == best


@pytest.mark.parametrize(
    "flags",
    [
        {},
        {"weights": "tree", "end_gap_open": 0, "end_gap_extend": 0.5},
        {"gap_model": "quasi-natural"},
    ],
)
def test_real_halves_are_kept_proven_and_scored_as_score_does(halves, flags):
    made = msa_cli.exact(halves, profiles=True, **flags)
    assert made.score == made.bound == msa_cli.score(made, **flags)
    assert made.score >= msa_cli.score(msa_cli.progressive(halves, profiles=True), **flags)
    for half, rows in zip(halves, (made.rows[:20], made.rows[20:]), strict=True):
        columns = [column for column in zip(*rows, strict=True) if set(column) != {"-"}]
        assert columns == list(zip(*half.rows, strict=True))


def test_two_rows_merge_as_biopython_aligns_them():
    from Bio.Align import PairwiseAligner

    peer = PairwiseAligner(match_score=1, mismatch_score=-1, open_gap_score=-6, extend_gap_score=-1)
    made = msa_cli.exact([GLOBINS[:1], GLOBINS[-1:]], profiles=True, **SCORES)
    assert made.score == peer.score(GLOBINS[0], GLOBINS[-1])


def test_both_doors_agree(halves, tmp_path):
    paths = tmp_path / "a.sto", tmp_path / "b.afa"
    paths[0].write_text(halves[0].format("stockholm"))
    paths[1].write_text(halves[1].format().replace("seq", "other"))
    done = run_msa("exact", "--profiles", *paths, "-t", 2, "--report", tmp_path / "report.json")
    made = msa_cli.exact(list(map(msa_cli.read, paths)), profiles=True)
    assert (done.stdout, done.stderr) == (made.format(), "")
    assert made.report == json.loads((tmp_path / "report.json").read_text())


def test_columns_of_gaps_are_dropped():
    assert msa_cli.exact([["A-CG", "A-C-"], ["-ACG"]], profiles=True).rows == ["ACG", "AC-", "ACG"]


def test_a_limit_is_an_error_or_gives_the_best_effort():
    pair = [gappy(0), gappy(1)]
    tables = _bytes([msa_cli.view(rows)._alignment.layout for rows in pair])
    flags = {"profiles": True, "max_memory": PROCESS_BYTES + tables + 1000, **SCORES}
    with pytest.raises(msa_cli.LimitError, match=r"outgrew.*--best-effort"):
        msa_cli.exact(pair, **flags)
    with pytest.warns(UserWarning, match="not proven"):
        made = msa_cli.exact(pair, best_effort=True, **flags)
    heuristic = msa_cli.score(msa_cli.progressive(pair, profiles=True, **SCORES), **SCORES)
    assert heuristic <= made.score == msa_cli.score(made, **SCORES) < made.bound


def test_a_hopeless_job_is_refused_with_its_size():
    with pytest.raises(msa_cli.LimitError, match=r"40,000 columns against 40,000 need about .* GB"):
        msa_cli.exact([["ACGT" * 10_000]] * 2, profiles=True)


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("a", 2, "name both"),
        ("a a a", 2, "msa progressive --profiles"),
        ("a a --divide", 2, "drop --divide"),
        ("a unaligned", 1, "unaligned"),
        ("a empty", 1, "empty"),
    ],
)
def test_what_cannot_be_merged(line, status, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, second in {"a": "AC-T", "unaligned": "ACT", "empty": "----"}.items():
        (tmp_path / name).write_text(fasta("ACGT", second))
    assert run(["exact", "--profiles", *line.split()]) == status
    assert said in capsys.readouterr().err
