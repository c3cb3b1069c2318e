"""Warnings, timings and progress on stderr."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from msa_cli.kernels.backend import active_backend, available_backends
from msa_cli.model import Advance, Monitor
from msa_cli.render.text import print_message

if TYPE_CHECKING:
    from msa_cli.render.progress import ProgressBar

LONG_WORK_SECONDS = 1.0
"""Progress is shown once the work has taken this long."""
_REDRAW_SECONDS = 0.1


@dataclass
class _Stage:
    name: str
    total: float
    start: float
    done: float = 0


class TerminalMonitor(Monitor):
    """While a stage runs, a thread watches the clock, since kernels may report seldom."""

    def __init__(self, verbose: bool = False, quiet: bool = False, color: str = "auto") -> None:
        self.color = color
        self._verbose = verbose
        self._quiet = quiet
        self._is_terminal = sys.stderr is not None and sys.stderr.isatty()
        self.shows_progress = self._is_terminal and not quiet
        self._lock = threading.RLock()
        self._stages: list[_Stage] = []
        self._time_worked = 0.0
        self._bar: ProgressBar | None = None
        self._backend_checked = False

    def note(self, message: str) -> None:
        if self._verbose:
            self.tell(message)

    def tell(self, message: str) -> None:
        if not self._quiet:
            with self.progress_hidden():
                print_message(message)

    def warn(self, message: str) -> None:
        self.tell(f"warning: {message}")

    @contextmanager
    def stage(self, name: str, total: float) -> Iterator[Advance]:
        stage = _Stage(name, total, time.monotonic())
        counting = threading.Lock()
        finished = threading.Event()

        def advance(done: float) -> None:
            with counting:
                stage.done += done

        with self._lock:
            is_outermost = not self._stages
            self._stages.append(stage)
        try:
            if is_outermost and not self._quiet:
                threading.Thread(target=self._watch, args=[finished], daemon=True).start()
            yield advance
        finally:
            elapsed = time.monotonic() - stage.start
            with self.progress_hidden():
                finished.set()
                self._stages.remove(stage)
                self._time_worked += elapsed if is_outermost else 0
        self.note(f"{name}: {elapsed:.2f} s")

    @contextmanager
    def progress_hidden(self) -> Iterator[None]:
        """Keep the bar off the terminal while something else is written there."""
        with self._lock:
            if self._bar is not None:
                self._bar.erase()
            yield

    def _watch(self, finished: threading.Event) -> None:
        delay = max(_REDRAW_SECONDS, LONG_WORK_SECONDS - self._time_worked)
        while not finished.wait(delay):
            with self._lock:
                if finished.is_set() or not self._stages:
                    return
                self._mention_missing_kernels()
                if not self._is_terminal:
                    return
                self._draw(self._stages[-1])
            delay = _REDRAW_SECONDS

    def _mention_missing_kernels(self) -> None:
        if self._backend_checked:
            return
        self._backend_checked = True
        if active_backend() == "numpy" and available_backends() == ["numpy"]:
            self.warn(
                "the compiled kernels are missing, so this runs on NumPy, which is much slower; "
                "install a C compiler and reinstall msa"
            )

    def _draw(self, stage: _Stage) -> None:
        if self._bar is None:
            from msa_cli.render.progress import ProgressBar

            self._bar = ProgressBar(sys.stderr, self.color)
        self._bar.draw(stage.name, stage.done, stage.total, time.monotonic() - stage.start)
