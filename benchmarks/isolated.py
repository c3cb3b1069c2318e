"""Runs `measure` from a small process, so that a command's peak memory is its own.

Linux starts a child's peak memory at its parent's, so a runner that holds NumPy and a few
alignments would report its own size for every lean command.
"""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import Command, Cost, measure


def measure_isolated(command: Command, folder: Path, output: Path = Path(os.devnull)) -> Cost:
    """Run a command once in `folder`, with its stdout going to `output`."""
    done = subprocess.run(
        [sys.executable, "-S", "-m", "benchmarks.isolated", folder, output, *command],
        # The command runs elsewhere, and must still find this checkout's package.
        env=os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parent.parent)},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return Cost(*map(float, done.stdout.split()))


def main(folder: str, output: str, *command: str) -> None:
    os.chdir(folder)
    try:
        cost = measure(command, Path(output))
    except (OSError, RuntimeError) as error:
        sys.exit(str(error))
    print(cost.cpu, cost.wall, cost.peak_mb)


if __name__ == "__main__":
    main(*sys.argv[1:])
