import sys

import pytest

from benchmarks.aligners import PEERS
from benchmarks.families import read_suite
from benchmarks.isolated import measure_isolated
from benchmarks.suite import print_summary, run_suite
from tests.support import fasta


@pytest.fixture
def suite(tmp_path):
    references = {"a": ("MKVL", "MK-L"), "b": ("MKVL", "M-KL"), "c": ("MKVL", "MK-L")}
    for folder in ("in", "ref"):
        (tmp_path / folder).mkdir()
    for name, rows in references.items():
        (tmp_path / "in" / f"{name}.fa").write_text(fasta("MKVL", "MKL", "WW"))
        (tmp_path / "ref" / f"{name}.fa").write_text(fasta(*rows))
    return tmp_path


def test_a_family_keeps_its_half_when_others_are_skipped(suite):
    assert [family.half for family in read_suite(suite)] == ["tuning", "held-out", "tuning"]
    assert [family.half for family in read_suite(suite, every=2)] == ["tuning", "tuning"]


def test_runs_are_judged_and_failures_score_nothing(suite, monkeypatch, capsys):
    monkeypatch.setitem(PEERS, "good", ["echo", fasta("MKVL", "MK-L", "WW--")])
    monkeypatch.setitem(PEERS, "lossy", ["echo", fasta("MKVL", "MK-L", "W---")])
    monkeypatch.setitem(PEERS, "broken", ["false"])
    print_summary(run_suite(read_suite(suite), ["good", "lossy", "broken"], jobs=2))
    lines = [" ".join(line.split()[:5]) for line in capsys.readouterr().out.splitlines()]
    assert lines[1:4] == ["all good 3 0 0.8889", "all lossy 3 3 0.0000", "all broken 3 3 0.0000"]
    assert "held-out good 1 0 0.6667" in lines


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count memory in other units")
def test_peak_memory_is_the_commands_own(tmp_path):
    ballast = b"x" * (100 << 20)
    assert measure_isolated(["true"], tmp_path).peak_mb < len(ballast) >> 21
    assert measure_isolated([sys.executable, "-c", "b'x' * (80 << 20)"], tmp_path).peak_mb > 80
