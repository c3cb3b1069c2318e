"""Whatever goes wrong around the real command, nothing is lost and nothing is left behind."""

import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.support import COMMAND, DATA, environment, fasta, rows_of, run_msa

GLOBINS = DATA / "globins.fa"
PATIENCE = 120
"""Seconds, before a process counts as hung."""


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {str(path.relative_to(folder)): path.read_text() for path in files}


def finish(*arguments, cwd, prefix=(), **options):
    """The command's exit status and stderr."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **options}
    command = [*prefix, *COMMAND, *map(str, arguments)]
    # Under a limit on the size of files, Python would cache modules cut short.
    env = environment(PYTHONDONTWRITEBYTECODE="1")
    result = subprocess.run(command, cwd=cwd, env=env, text=True, timeout=PATIENCE, **options)
    return result.returncode, result.stderr


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(
    "arguments",
    [
        ["pairwise", GLOBINS, "-f", "tsv"],
        ["tree", GLOBINS, "-f", "text"],
        ["score", DATA / "made1.afa"],
        ["progressive", "--help"],
        ["--version"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_closed_pipe_ends_any_command_quietly(tmp_path, closed_pipe, arguments):
    assert finish(*arguments, cwd=tmp_path, stdout=closed_pipe) == (0, "")


def test_closed_pipes_do_not_cost_the_files(tmp_path, closed_pipe):
    arguments = "progressive", GLOBINS, "-v", "--show", "--tree-out", "tree"
    status, _ = finish(*arguments, cwd=tmp_path, stdout=closed_pipe, stderr=closed_pipe)
    assert (status, os.listdir(tmp_path)) == (0, ["tree"])
    assert (tmp_path / "tree").read_text().endswith(";\n")


@pytest.mark.parametrize("line", ["score --show", "pairwise --dp-table -f fasta", "exact --show"])
@pytest.mark.parametrize("prefix", [(), ("sh", "-c", '"$@" 2>&-', "sh")], ids=["pipe", "closed"])
def test_a_picture_that_nobody_reads_does_not_cost_the_file(tmp_path, closed_pipe, line, prefix):
    (tmp_path / "in.fa").write_text(fasta("MKV", "MKI"))
    arguments = *line.split(), "in.fa"
    status, _ = finish(*arguments, "-o", "out", cwd=tmp_path, prefix=prefix, stderr=closed_pipe)
    assert (status, (tmp_path / "out").read_text()) == (0, run_msa(*arguments, cwd=tmp_path).stdout)


@pytest.mark.parametrize(
    ("options", "output"),
    [
        (["-o", "out.afa", "--tree-out", "tree"], "out.afa"),
        (["-o", "out.afa.gz"], "out.afa.gz"),
        (["--out-dir", "."], "globins.afa"),
    ],
)
def test_a_disk_that_fills_keeps_the_old_file(tmp_path, options, output):
    def limit_files():
        """A write then stops part of the way, as on a full disk."""
        resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))

    (tmp_path / output).write_text("old")
    arguments = "progressive", GLOBINS, *options
    status, errors = finish(*arguments, cwd=tmp_path, preexec_fn=limit_files)
    assert status == 1
    assert f"{output}: cannot write" in errors and "Traceback" not in errors
    assert contents(tmp_path) == {output: "old"}


def processor_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@pytest.mark.skipif(not os.path.exists("/proc/self/stat"), reason="needs /proc")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize(
    ("command", "count", "length"),
    [
        ("progressive --method fast --distance score -t 2", 4, 1_000_000),
        ("exact --method astar", 9, 60),
        ("pairwise -t 1", 2, 2_000_000),
    ],
    ids=["progressive", "exact", "pairwise"],
)
def test_a_signal_stops_a_kernel(tmp_path, command, count, length, number):
    """Each job would far outlast the test."""
    letters = (b"ACDEFGHIKLMNPQRSTVWY" * 13)[:256]
    rows = [random.Random(row).randbytes(length).translate(letters) for row in range(count)]
    os.mkfifo(tmp_path / "in")
    (tmp_path / "out").write_text("old")
    with subprocess.Popen(
        [*COMMAND, *command.split(), "in", "-q", "-o", "out", "--report", "report"],
        cwd=tmp_path,
        env=environment(),
        stderr=subprocess.PIPE,
        # A shell's background jobs inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as child:
        try:
            (tmp_path / "in").write_text(fasta(*map(bytes.decode, rows)))
            # The child's own processor time, unlike the clock, says that it is past the reading.
            well_under_way = processor_seconds(child.pid) + 0.7
            while child.poll() is None and processor_seconds(child.pid) < well_under_way:
                time.sleep(0.02)
            child.send_signal(number)
            _, errors = child.communicate(timeout=PATIENCE)
        finally:
            child.kill()
    assert (child.returncode, errors) == (128 + number, b"")
    assert contents(tmp_path) == {"out": "old"}


@pytest.fixture
def unprivileged():
    """A prefix for a command, under which root too must heed permissions."""
    if os.geteuid() != 0:
        return []
    prefix = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
        pytest.skip("root needs setpriv to give up its right to write anywhere")
    return prefix


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o fine --tree-out locked/new", "its folder is read-only"),
        ("-o locked/old", "its folder is read-only"),
        ("-o protected", "Permission denied"),
        ("--out-dir locked", "cannot write in this folder"),
        ("--out-dir locked/new", "Permission denied"),
    ],
)
def test_what_is_read_only_stays_as_it_is(tmp_path, unprivileged, options, cause):
    (tmp_path / "locked").mkdir()
    before = {"locked/old": "old", "protected": "old"}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "protected").chmod(0o444)
    (tmp_path / "locked").chmod(0o555)
    arguments = "progressive", GLOBINS, *options.split()
    status, errors = finish(*arguments, cwd=tmp_path, prefix=unprivileged)
    assert status == 1
    assert options.split()[-1] in errors and cause in errors
    assert contents(tmp_path) == before


@pytest.mark.parametrize("target", ["store/new", "store/input"])
def test_an_output_that_is_a_link_stays_one(tmp_path, target):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/input").write_text(fasta("TTACGG", "AC"))
    (tmp_path / "link").symlink_to(target)
    assert finish("progressive", "store/input", "-o", "link", cwd=tmp_path) == (0, "")
    assert os.readlink(tmp_path / "link") == target
    assert rows_of((tmp_path / target).read_text()) == ["TTACGG", "--AC--"]
    assert set(contents(tmp_path)) == {"link", "store/input", target}


def test_a_link_to_itself_is_refused(tmp_path):
    (tmp_path / "link").symlink_to("link")
    status, errors = finish("progressive", GLOBINS, "-o", "link", cwd=tmp_path)
    assert (status, errors.count("\n"), os.listdir(tmp_path)) == (1, 1, ["link"])
    assert os.readlink(tmp_path / "link") == "link"


@pytest.mark.parametrize(
    "command",
    [
        "progressive -f stockholm --show -v --report ö.json",
        "view",
        "tree -f text",
        "score --pairs",
        "center-star --center é",
    ],
)
def test_an_ascii_locale_gives_the_same_result(tmp_path, command):
    (tmp_path / "ü.fa").write_text(">é ß\nMKVLW\n>b\nMKV-W\n>c\nMRVLW\n", "utf-8")
    ascii_only = {"LANG": "C", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = command.split()
    usual, in_ascii = (
        run_msa(*arguments, "ü.fa", stdin=b"", env=env, cwd=tmp_path)
        for env in ({"PYTHONUTF8": "1"}, ascii_only)
    )
    assert (in_ascii.returncode, in_ascii.stdout) == (0, usual.stdout)
    assert "é".encode() in in_ascii.stdout
