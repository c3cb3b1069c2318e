"""`progressive --out-dir` on this machine."""

import gzip
import json
import os
import signal
import subprocess

import pytest

from msa_cli.cli.main import run
from tests.support import COMMAND, DATA, environment, fasta

PROTEINS = fasta("MKVLAAGIVGLE", "MRVLSAGLVGQEW", "MKVLAGIVGLE", "WKILAGIVELLE")
BASES = fasta("ACGTTGCAACGT", "ACGTGCAACGT", "ACGTTGCATTACGT")


@pytest.fixture(autouse=True)
def families(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.fa").write_text(PROTEINS)
    (tmp_path / "n.1.fasta.gz").write_bytes(gzip.compress(BASES.encode()))


@pytest.fixture
def msa(capsys):
    """Runs `progressive`, and gives its status and the lines of stderr."""
    return lambda *words: (
        run(["progressive", *map(str, words)]),
        capsys.readouterr().err.splitlines(),
    )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("flags", "suffix"),
    [
        ("", ".afa"),
        ("-f clustal --order tree --method muscle", ".aln"),
        ("-f phylip-strict --gap 1 --refine 2 --tree-method nj", ".phy"),
    ],
)
def test_each_family_is_as_from_a_separate_call(msa, tmp_path, flags, suffix, threads):
    stems = {"p.fa": "p", "n.1.fasta.gz": "n.1", DATA / "globins.fa": "globins"}
    batch = "--out-dir", "a/b", "--report", "a/b/all.json", "-t", threads
    assert msa(*stems, *flags.split(), *batch)[0] == 0
    assert len(os.listdir("a/b")) == 4
    entries = json.loads((tmp_path / "a/b/all.json").read_text())["families"]
    for (path, stem), entry in zip(stems.items(), entries, strict=True):
        msa(path, *flags.split(), "-o", "alone", "--report", "alone.json")
        assert (tmp_path / "a/b" / (stem + suffix)).read_text() == (tmp_path / "alone").read_text()
        alone = json.loads((tmp_path / "alone.json").read_text())
        del alone["version"], alone["command"]
        assert alone.items() <= entry.items()


def test_sharing_the_memory_changes_no_method(msa, tmp_path):
    family = DATA / "globins.fa"
    (tmp_path / "copy.fa").write_bytes(family.read_bytes())
    # The least power of two that suffices, so that half of it does not.
    budget = next(
        2**power for power in range(16, 40) if msa(family, "--max-memory", 2**power) == (0, [])
    )
    assert budget > 2**16
    assert msa(family, "copy.fa", "--out-dir", "out", "-t", 2, "--max-memory", budget) == (0, [])


def test_bad_families_are_named_and_the_others_finish(msa, tmp_path):
    (tmp_path / "hollow.fa").write_text(">a\n>b\nMKV\n")
    (tmp_path / "twice.fa").write_text(">a\nMKV\n>a\nMKL\n")
    (tmp_path / "blocked.fa").write_text(PROTEINS)
    os.makedirs("out/blocked.aln")
    bad = ["hollow.fa", "missing.fa", "twice.fa", "blocked.fa"]
    status, lines = msa(*bad, "p.fa", "--out-dir", "out", "-f", "clustal", "--report", "r", "-qt1")
    assert status == 1
    assert [line.count(name) for name, line in zip(bad, lines, strict=True)] == [1] * 4
    assert sorted(os.listdir("out")) == ["blocked.aln", "p.aln"]
    report = json.loads((tmp_path / "r").read_text())
    assert (report["aligned"], report["skipped"], report["failed"]) == (1, 0, 4)
    assert [entry["status"] for entry in report["families"]] == ["failed"] * 4 + ["aligned"]


def test_a_family_over_the_budget_exits_3(msa):
    flags = "--method", "consistency", "--max-memory", "1k"
    status, [line] = msa(DATA / "globins.fa", "--out-dir", "out", *flags)
    assert status == 3
    assert "globins.fa" in line


def test_a_warning_names_its_family(msa, tmp_path):
    (tmp_path / "twice.fa").write_text(">a\nMKV\n>a\nMKL\n")
    status, [line] = msa("p.fa", "twice.fa", "--out-dir", "out")
    assert status == 0
    assert line.startswith("msa: warning: twice.fa: duplicate names")


def test_a_rerun_skips_finished_work_only_if_asked(msa, tmp_path):
    (tmp_path / "p.afa").write_text("kept")
    (tmp_path / "n.1.afa").touch()
    assert msa("p.fa", "n.1.fasta.gz", "--out-dir", ".", "--skip-existing") == (0, [])
    assert (tmp_path / "p.afa").read_text() == "kept"
    assert (tmp_path / "n.1.afa").read_text().startswith(">s1")
    msa("p.fa", "--out-dir", ".")
    assert (tmp_path / "p.afa").read_text().startswith(">s1")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("p.fa other/p.fasta.gz --out-dir out", "both be written"),
        ("p.fa p.fa --out-dir out", "both be written"),
        ("p.fa old.afa --out-dir .", "overwrite the input old.afa"),
        ("p.fa --out-dir out --report p.fa", "p.fa is a name for fasta"),
        ("p.fa --out-dir out --report out/p.afa", "out/p.afa is a name for fasta"),
        ("p.fa - --out-dir out", "stdin"),
        ("p.fa --skip-existing", "needs --out-dir"),
        ("p.fa --scheduler x", "needs --out-dir"),
        ("p.fa old.afa --out-dir out --method consistency --gap 3", "scoring flags"),
        *(
            (f"p.fa --out-dir out {flag}", flag.split()[0])
            for flag in [
                *("-o x", "--show", "--confidence x", "--tree-out x", "--guide-tree x"),
                *("--add-to old.afa", "--profiles", "-f pretty"),
            ]
        ),
    ],
)
def test_refused_before_any_work(msa, tmp_path, words, cause):
    (tmp_path / "old.afa").write_text(PROTEINS)
    before = sorted(os.listdir())
    status, [line] = msa(*words.split())
    assert status == 2
    assert cause in line
    assert sorted(os.listdir()) == before


def test_ctrl_c_leaves_only_whole_files(msa, tmp_path):
    os.mkfifo("slow.fa")
    words = "progressive slow.fa p.fa n.1.fasta.gz --out-dir out --report out/r -t 2"
    heeding = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    child = subprocess.Popen([*COMMAND, *words.split()], env=environment(), **heeding)
    # The pipe is read after the small files are done.
    with child, open("slow.fa", "w"):
        child.send_signal(signal.SIGINT)
    assert child.returncode == 130
    assert sorted(os.listdir("out")) == ["n.1.afa", "p.afa"]
    msa("p.fa", "-o", "alone")
    assert (tmp_path / "out/p.afa").read_text() == (tmp_path / "alone").read_text()
