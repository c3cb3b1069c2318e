"""Runs `exact --profiles` beside `progressive --profiles`, on halves of reference alignments.

python -m benchmarks.merge DATA/balibase
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.exact import report_of
from benchmarks.families import Family, read_suite
from msa_cli.formats.writers.fasta import write_fasta
from msa_cli.model.alignment import Alignment


def write_halves(family: Family, rows: int, folder: Path) -> tuple[list[Path], list[int]]:
    """Writes the reference's first and last rows as two alignments; returns paths and widths."""
    paths, widths, whole = [folder / "first.afa", folder / "last.afa"], [], family.reference
    for path, start in zip(paths, (0, len(whole) - rows), strict=True):
        half = whole.take(np.arange(start, start + rows))
        half = Alignment(half.sequences, half.layout.compact())
        path.write_bytes(b"".join(write_fasta(half)))
        widths.append(half.width)
    return paths, widths


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("--rows", type=int, default=20, help="rows in each half")
    parser.add_argument("--seconds", default="20")
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    families = [f for f in read_suite(arguments.suite) if len(f.reference) >= 2 * arguments.rows]
    limits, runs = ("--time-limit", arguments.seconds, "--max-memory", "4G", "--best-effort"), []
    for family in families[:: arguments.every]:
        with tempfile.TemporaryDirectory() as folder:
            paths, widths = write_halves(family, arguments.rows, Path(folder))
            exact, cost = report_of("exact", "--profiles", *paths, *limits)
            heuristic, its_cost = report_of("progressive", "--profiles", *paths)
        print(
            f"  {family.name:<9}{widths[0]:>5} x{widths[1]:>5}  "
            f"{'proven' if exact['optimal'] else 'NOT PROVEN':<11}score {exact['score']:>8}  {cost}"
            f"  progressive {heuristic['score']:>8} in {its_cost.cpu:.2f} s",
            flush=True,
        )
        assert exact["score"] >= heuristic["score"]
        runs.append((exact["optimal"], exact["score"] > heuristic["score"], cost.cpu, its_cost.cpu))
    proven, above, times, its_times = zip(*runs, strict=True)
    print(
        f"{sum(proven)} of {len(runs)} proven, {sum(above)} above progressive; median "
        f"{statistics.median(times):.2f} s, most {max(times):.2f} s; progressive's median "
        f"{statistics.median(its_times):.2f} s"
    )


if __name__ == "__main__":
    main()
