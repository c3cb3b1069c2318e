"""Time `msa center-star` beside the all-pairs scores that it needs to choose a center.

python -m benchmarks.center_star [FAMILY.fa] [--count 1000]
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import MSA, race
from benchmarks.simulate import evolve

GLOBINS = Path(__file__).parent.parent / "data" / "globins45.fa"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", type=Path, nargs="?", default=GLOBINS)
    parser.add_argument("--count", type=int, default=1000, help="mutants fill up a smaller family")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path, report = Path(folder, "in.fa"), Path(folder, "report.json")
        path.write_bytes(b"".join(evolve(arguments.family, arguments.count)))
        scores, star = race(
            {
                "pairwise --score-only": [*MSA, "pairwise", path, "--score-only", "-t", "1"],
                "center-star --report": [*MSA, "center-star", path, "--report", report, "-t", "1"],
            },
            arguments.repeats,
        ).values()
    print(f"  {star.cpu / scores.cpu:.2f} times the CPU time; the target is at most 1.5")


if __name__ == "__main__":
    main()
