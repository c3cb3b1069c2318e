"""Times start-up: whole runs on three short sequences, beside importing the usual libraries.

python -m benchmarks.startup
"""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import MSA, Command, compile_package, race

BASELINE = "import click, numpy, Bio.SeqIO"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=21)
    repeats = parser.parse_args().repeats
    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        family = Path(folder, "three.fa")
        family.write_text(">a\nMKVLAAGIVGLE\n>b\nMKILAGIVELLE\n>c\nMRVLSAGLVGQE\n")
        python = [sys.executable, "-c", BASELINE]
        commands: dict[str, Command] = {
            "imports": python,
            # msa does this for itself, so it is only fair to show the imports with it too.
            "imports, one BLAS thread": ["env", "OPENBLAS_NUM_THREADS=1", *python],
            "msa progressive": [*MSA, "progressive", family],
            "msa pairwise": [*MSA, "pairwise", family],
            "msa view -f clustal": [*MSA, "view", family, "-f", "clustal"],
        }
        print(f"Medians of {repeats} runs; imports is python -c '{BASELINE}'")
        costs = race(commands, repeats)
    imports = costs.pop("imports")
    print("As a share of imports")
    for name, cost in costs.items():
        print(f"  {name:<28}cpu {cost.cpu / imports.cpu:.2f}  wall {cost.wall / imports.wall:.2f}")


if __name__ == "__main__":
    main()
