"""Scores `exact --objective trace` beside the default, on a suite's small families.

python -m benchmarks.trace DATA/structures
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.exact import report_of
from benchmarks.families import read_suite

COMMANDS = {
    "trace": ["exact", "--objective", "trace", "--time-limit", "20", "--best-effort"],
    "default": ["progressive"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("--max-rows", type=int, default=5)
    arguments = parser.parse_args()
    suite = read_suite(arguments.suite.resolve())
    families = [each for each in suite if 3 <= len(each.sequences) <= arguments.max_rows]
    results, proven = np.zeros((len(COMMANDS), len(families), 4)), 0
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.afa")
        for number, family in enumerate(families):
            for own, command in zip(results, COMMANDS.values(), strict=True):
                report, cost = report_of(*command, family.path, "-o", output)
                found = family.judge_file(output)
                own[number] = found.sp, found.tc, found.precision, cost.cpu
                proven += report.get("optimal", False)
    for name, own in zip(COMMANDS, results, strict=True):
        sp, tc, precision, cpu = own.mean(axis=0)
        print(f"  {name:<9}SP {sp:.3f}  TC {tc:.3f}  precision {precision:.3f}  {cpu:.2f} s each")
    gains = results[0, :, 1] - results[1, :, 1]
    print(
        f"{proven} of {len(families)} proven; the trace's TC is higher in {(gains > 0).sum()} "
        f"and lower in {(gains < 0).sum()}"
    )


if __name__ == "__main__":
    main()
