"""Measures how much faster two threads are than one, and checks that the bytes are the same.

Two virtual cores may share one real one, so it also says what two whole runs at once gain.

python -m benchmarks.threads FAMILY.fa --method fast
python -m benchmarks.threads GENOME.fa... --method blocks
"""

import argparse
import filecmp
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MSA, measure, race


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", type=Path, nargs="+")
    parser.add_argument("--method", default="auto")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    job = (
        ["blocks"]
        if arguments.method == "blocks"
        else ["progressive", "--method", arguments.method]
    )
    command = [*MSA, *job, *arguments.inputs]
    with tempfile.TemporaryDirectory() as folder:
        outputs = {threads: Path(folder, threads) for threads in ("1", "2")}
        commands = {f"-t {threads}": [*command, "-t", threads] for threads in outputs}
        commands["two of -t 1 at once"] = ["sh", "-c", '"$@" & "$@"; wait', "sh", *commands["-t 1"]]
        one, two, apart = race(commands, arguments.repeats).values()
        for threads, output in outputs.items():
            measure([*command, "-t", threads], output)
        same = filecmp.cmp(outputs["1"], outputs["2"], shallow=False)
    print(f"  {one.wall / two.wall:.2f} times as fast; {'the same' if same else 'DIFFERENT'} bytes")
    print(f"  the machine allows {2 * one.wall / apart.wall:.2f}")
    sys.exit(not same)


if __name__ == "__main__":
    main()
