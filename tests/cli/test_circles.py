"""--adjust-rotation, and the warnings for genomes that are not collinear."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import msa_cli
from msa_cli.aligners.checks.collinearity import Collinearity
from msa_cli.model.alphabet import DNA
from tests.genomes import Genomes, strains, turned
from tests.support import rows_of, run_msa

CIRCLE = Genomes(0).random(6000)


def rotated(letters, shift):
    return letters[shift:] + letters[:shift]


def records(**rows):
    return "".join(f">{name}\n{row}\n" for name, row in rows.items())


def codes(letters):
    return DNA.encode(letters.encode())


def test_rotated_rows_are_brought_to_the_first_one_s_start_and_strand(tmp_path):
    text = records(a=CIRCLE, b=rotated(CIRCLE, 1000), c=turned(rotated(CIRCLE, 5900)), d=CIRCLE)
    flags = "--adjust-rotation", "--adjust-direction", "--report", tmp_path / "report.json"
    done = run_msa("progressive", *flags, stdin=text)
    assert rows_of(done.stdout) == [CIRCLE] * 4
    assert "rotated 'b' by 5,000" in done.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["rotated"] == [{"name": "b", "shift": 5000}, {"name": "c", "shift": 100}]
    assert report["reversed"] == ["c"]


def test_without_the_flag_a_warning_names_it():
    maker = Genomes(1)
    text = records(a=CIRCLE, b=maker.mutant(CIRCLE), c=rotated(maker.mutant(CIRCLE), 2000))
    (line,) = run_msa("progressive", stdin=text).stderr.splitlines()
    assert "'c'" in line
    assert "--adjust-rotation" in line


def test_rearranged_genomes_are_sent_to_blocks():
    (line,) = run_msa("progressive", stdin=records(**strains())).stderr.splitlines()
    assert "'b', 'c'" in line
    assert "msa blocks" in line


def test_proteins_are_not_circles():
    with pytest.raises(msa_cli.MsaError, match="rotation"):
        msa_cli.progressive(["MKVLEEPQRW", "MKVLEPQRW"], adjust_rotation=True)


@settings(max_examples=30)
@given(st.integers(200, 5800), st.sampled_from([0.01, 0.1, 0.2]))
def test_a_diverged_circle_is_turned_to_within_a_few_bases(shift, changes):
    own, judge = Genomes(shift).mutant(CIRCLE, changes), Collinearity(codes(CIRCLE))
    assert judge.verdict(codes(own)) == "collinear"
    assert judge.shift(codes(own)) == 0
    assert judge.verdict(codes(rotated(own, shift))) == "rotated"
    assert abs(judge.shift(codes(rotated(own, shift))) + shift - len(own)) <= 10


@pytest.mark.parametrize(
    "letters",
    [
        CIRCLE[700:4000],
        CIRCLE[:2000] + CIRCLE[3000:],
        CIRCLE[:2000] + "N" * 900 + CIRCLE[2900:],
        CIRCLE[:3000] + CIRCLE[2000:],
        Genomes(9).random(800) + CIRCLE,
    ],
    ids=["part", "deletion", "unknown", "duplication", "longer"],
)
def test_ordinary_differences_are_collinear(letters):
    assert Collinearity(codes(CIRCLE)).verdict(codes(letters)) == "collinear"
    assert Collinearity(codes(letters)).verdict(codes(CIRCLE)) == "collinear"
