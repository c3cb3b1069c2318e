"""Whole-process time and memory of commands, taken side by side."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

MSA = [sys.executable, "-m", "msa_cli"]
Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    peak_mb: float

    def __str__(self) -> str:
        return f"cpu {self.cpu:7.3f} s  wall {self.wall:7.3f} s  peak {self.peak_mb:5.0f} MB"


def measure(
    command: Command, output: Path | None = None, env: Mapping[str, str] | None = None
) -> Cost:
    """Run a command once, with its stdout going to `output`."""
    with open(output or os.devnull, "wb") as stdout, tempfile.TemporaryFile() as stderr:
        start = time.perf_counter()
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            env={**os.environ, **(env or {})},
        )
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            stderr.seek(0)
            raise RuntimeError(f"{command} failed: {stderr.read().decode(errors='replace')}")
    return Cost(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024)


def race(commands: Mapping[str, Command], repeats: int = 3) -> dict[str, Cost]:
    """Run the commands in turn, so that drift hits all alike; print and return their medians."""
    runs = [{name: measure(command) for name, command in commands.items()} for _ in range(repeats)]
    medians = {}
    for name in commands:
        costs = [run[name] for run in runs]
        medians[name] = Cost(
            statistics.median(cost.cpu for cost in costs),
            statistics.median(cost.wall for cost in costs),
            max(cost.peak_mb for cost in costs),
        )
        print(f"  {name:<28}{medians[name]}", flush=True)
    return medians


def compile_package() -> None:
    """Compiles msa to bytecode, as pip does on installing, so that no timed run has to."""
    # These are imported here, since `isolated` needs this module to use little memory.
    import compileall

    import msa_cli

    compileall.compile_dir(Path(msa_cli.__file__).parent, quiet=1)
