"""Time `msa score` on a large random alignment: python -m benchmarks.score [--pairs]"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA
from msa_cli.model.alignment import GAP
from msa_cli.model.alphabet import PROTEIN


def write_alignment(path: Path, rows: int, width: int, gap_share: float) -> None:
    """Writes random rows. Gaps fall independently, so they form far more runs than real ones do."""
    random = np.random.default_rng(0)
    letters = np.frombuffer(PROTEIN.letters[: PROTEIN.standard].encode(), np.uint8)
    matrix = random.choice(letters, (rows, width))
    matrix[random.random(matrix.shape) < gap_share] = GAP
    path.write_bytes(b"".join(b">s%d\n%s\n" % (i, row.tobytes()) for i, row in enumerate(matrix)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000)
    parser.add_argument("--width", type=int, default=1_000)
    parser.add_argument("--pairs", action="store_true", help="also list every pair (slow)")
    arguments = parser.parse_args()
    cases = ["-f text", "-f json", "-f tsv --columns", "-f json --reference in.fa"]
    cases += ["--gap-model quasi-natural", "--weights tree"]
    if arguments.pairs:
        cases.append("-f tsv --pairs")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for gap_share in (0.05, 0.5):
            write_alignment(folder / "in.fa", arguments.rows, arguments.width, gap_share)
            print(f"{arguments.rows:,} rows, {arguments.width:,} columns, {gap_share:.0%} gaps")
            for flags in cases:
                cost = measure_isolated([*MSA, "score", "in.fa", *flags.split()], folder)
                print(f"  {flags:<28}{cost}", flush=True)


if __name__ == "__main__":
    main()
