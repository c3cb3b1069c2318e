"""What only a real process shows: pipes, signals, terminals and locales."""

import gzip
import os
import pty
import signal
import subprocess

import pytest

from tests.support import COMMAND, DATA, environment, fasta, run_msa


def start(*arguments, env=None, **streams):
    streams = {"stderr": subprocess.PIPE, **streams}
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], env=environment(**(env or {})), **streams
    )


def test_compressed_stdin_to_a_device_in_an_ascii_locale():
    text = ">é\nMK-\n>b\nMKV\n".encode()
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = "view", "-f", "fasta", "-o", "/dev/stdout"
    result = run_msa(*arguments, stdin=gzip.compress(text), env=ascii_only)
    assert (result.returncode, result.stdout, result.stderr) == (0, text, b"")


@pytest.mark.parametrize("format_name", ["fasta", "pretty"])
def test_a_closed_pipe_ends_quietly(format_name):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with start("view", "-f", format_name, **pipes) as child:
        child.stdout.close()
        child.stdin.write(fasta("MKV").encode())
        child.stdin.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_stdout_is_one_line():
    with open("/dev/full", "wb") as full, start("view", DATA / "made1.afa", stdout=full) as child:
        assert child.stderr.read() == b"msa: error: stdout: cannot write: No space left on device\n"
        assert child.wait() == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_file(tmp_path, number):
    os.mkfifo(tmp_path / "in")
    arguments = "view", tmp_path / "in", "-o", tmp_path / "out.fa"
    # A shell's background jobs inherit an ignored SIGINT.
    heeding = {"preexec_fn": lambda: signal.signal(number, signal.SIG_DFL)}
    # Opening the pipe returns once the command reads it, by when it has opened its output.
    with start(*arguments, **heeding) as child, open(tmp_path / "in", "w"):
        assert len(os.listdir(tmp_path)) == 2
        child.send_signal(number)
    assert child.returncode == 128 + number
    assert os.listdir(tmp_path) == ["in"]


@pytest.fixture
def terminal():
    ours, theirs = pty.openpty()
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    "command", ["pairwise", "exact", "center-star", "progressive", "score", "tree", "view"]
)
def test_does_not_wait_for_typing(terminal, tmp_path, command):
    with start(command, "-o", tmp_path / "out", stdin=terminal[1]) as child:
        assert child.wait(60) == 2
        assert b"no input" in child.stderr.read()
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(("no_color", "is_colored"), [("", True), ("1", False)])
def test_a_terminal_gets_colour(terminal, no_color, is_colored):
    env = {"NO_COLOR": no_color, "TERM": "xterm"}
    with start("view", stdin=subprocess.PIPE, stdout=terminal[1], env=env) as child:
        child.communicate(fasta("MKV").encode())
    assert child.returncode == 0
    assert (b"\x1b[" in os.read(terminal[0], 4096)) == is_colored


@pytest.mark.parametrize("sample", ["globins45.fa", "made1.fa"])
def test_a_plain_run_imports_nothing_heavy(sample):
    listed = run_msa("progressive", DATA / sample, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    imported = {line.rpartition("|")[2].strip() for line in listed.splitlines()}
    assert "numpy" in imported
    assert not imported & {"numpy.ma", "rich", "Bio.SeqIO", "Bio.Seq"}
