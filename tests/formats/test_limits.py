"""Input that never ends, or only claims to be huge, under a cap on memory."""

import bz2
import gzip
import lzma
import re
import resource
import subprocess
import sys

import pytest

from msa_cli.formats.files import limits
from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import read_alignment, read_sequences
from msa_cli.formats.trees import guide_tree
from msa_cli.model.errors import LimitError
from msa_cli.model.job import Monitor
from tests.samples import SAMPLES, TREE
from tests.support import COMMAND, environment

CAP = 1 << 30
needs_cap = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")


def run_capped(*arguments):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=environment(OPENBLAS_NUM_THREADS="1"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
        timeout=120,
    )


@needs_cap
@pytest.mark.parametrize("module", [gzip, bz2, lzma], ids=lambda module: module.__name__)
def test_an_archive_of_ten_gigabytes_is_refused(tmp_path, module):
    (tmp_path / "in").write_bytes(module.compress(b">a\n") + module.compress(b"A" * 10**6) * 10**4)
    result = run_capped("view", tmp_path / "in")
    assert result.returncode == 3
    assert re.search("in: (comes to over|expands .* more than) 256 MB", result.stderr)


@needs_cap
def test_a_device_that_never_ends_is_refused():
    result = run_capped("view", "/dev/zero")
    assert (result.returncode, "/dev/zero: comes to over" in result.stderr) == (3, True)


@needs_cap
@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("99999999999 99999999999\na ACGT\n", 1, "announces 99999999999 Phylip rows"),
        ("1 99999999999\na ACGT\n", 1, "announces 99,999,999,999"),
        ("1 " + "9" * 5000 + "\na ACGT\n", 1, "line 1: announces"),
        (SAMPLES["msf"].replace("Len: 14", "Len: 99999999999"), 1, "announces 99,999,999,999"),
        (SAMPLES["nexus interleaved"].replace("=14", "=99999999999"), 1, "announces 99,999"),
        ("999999999\na 0\n", 3, "a matrix of 999,999,999 taxa needs"),
    ],
    ids=["phylip rows", "phylip columns", "digits", "msf", "nexus", "distances"],
)
def test_a_huge_count_is_not_believed(tmp_path, text, status, message):
    (tmp_path / "in").write_text(text)
    result = run_capped("tree", tmp_path / "in")
    assert result.returncode == status and message in result.stderr


def test_expansion_is_limited_however_much_memory_there_is(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNCHECKED_BYTES", 10**6)
    assert len(read_sequences([loaded("in", bz2.compress(b">a\n" + b"A" * 10**5))])) == 1
    with pytest.raises(LimitError, match="in: expands over 1,000 times"):
        read_sequences([loaded("in", bz2.compress(b">a\n" + b"A" * 2 * 10**6))])


def test_archives_nest_up_to_a_limit():
    data = b">a\nMKV\n"
    for _ in range(limits.MAX_ARCHIVE_DEPTH):
        data = gzip.compress(data)
    assert read_sequences([loaded("in", data)]).residues == [b"MKV"]
    with pytest.raises(LimitError, match="archives inside archives"):
        read_sequences([loaded("in", gzip.compress(data))])


def test_a3m_is_measured_before_it_is_widened(monkeypatch):
    monkeypatch.setattr(limits, "max_bytes", lambda: 10**5)
    text = ">long\nM" + "k" * 1000 + "\n" + ">short\nM\n" * 1000
    with pytest.raises(LimitError, match="in: comes to over"):
        read_alignment([loaded("in", text.encode())])


def test_trees_nest_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(guide_tree, "MAX_TREE_DEPTH", 2)
    sequences = read_sequences([loaded("in", SAMPLES["a2m"].encode())])
    assert (
        guide_tree.read_guide_tree(loaded("tree", TREE.encode()), sequences, Monitor()).leaves == 3
    )
    with pytest.raises(LimitError, match="nested over 2 deep"):
        guide_tree.read_guide_tree(loaded("tree", b"(((alpha,beta),gamma));"), sequences, Monitor())
