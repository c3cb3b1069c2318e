import io
import re
import sys
import threading

import pytest

from msa_cli.kernels.backend import use_backend
from msa_cli.render import monitor
from msa_cli.render.monitor import TerminalMonitor


class Stderr(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.written = threading.Event()

    def flush(self):
        if self.getvalue():
            self.written.set()


@pytest.fixture
def work(monkeypatch):
    """Runs a half-done stage until it writes or `wait` is over, and returns stderr."""

    def run(is_terminal, patience, wait, stages=1, **flags):
        stderr = Stderr(is_terminal)
        monkeypatch.setattr(sys, "stderr", stderr)
        monkeypatch.setattr(monitor, "LONG_WORK_SECONDS", patience)
        monkeypatch.setenv("TERM", "xterm")
        listener = TerminalMonitor(**flags)
        for timeout in [wait] + [0.3] * (stages - 1):
            with listener.stage("merging", 10) as advance:
                advance(5)
                stderr.written.wait(timeout)
            stderr.written.clear()
        return stderr.getvalue()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(monitor, "available_backends", lambda: ["numpy", "baseline"])
        yield run


def test_long_work_shows_a_bar_and_erases_it(work):
    text = work(is_terminal=True, patience=0, wait=30)
    assert "merging" in text and "50%" in text
    assert text.endswith("\r\x1b[K\r") and "\n" not in text


def test_no_bar_for_short_work_or_a_file_or_quiet(work):
    assert work(is_terminal=True, patience=600, wait=0.3) == ""
    assert work(is_terminal=False, patience=0, wait=0.3) == ""
    assert work(is_terminal=True, patience=0, wait=0.3, quiet=True) == ""


def test_verbose_times_each_stage(work):
    text = work(is_terminal=False, patience=600, wait=0, verbose=True)
    assert re.fullmatch(r"msa: merging: \d+\.\d\d s\n", text)


def test_long_work_without_compiled_kernels_says_so_once(work):
    with pytest.MonkeyPatch.context() as patch, use_backend("numpy"):
        patch.setattr(monitor, "available_backends", lambda: ["numpy"])
        text = work(is_terminal=False, patience=0, wait=30, stages=2)
    assert text.count("compiled kernels are missing") == 1
