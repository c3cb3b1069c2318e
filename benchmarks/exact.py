"""Measures how many real families `exact` proves optimal, and how quickly.

python -m benchmarks.exact DATA/exact [--objective trace]
"""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Cost, measure
from msa_cli.formats.read import read_sequences

SCORING = ["--matrix", "BLOSUM62", "--gap-open", "11", "--gap-extend", "1"]


def report_of(*arguments: str | Path) -> tuple[Any, Cost]:
    with tempfile.TemporaryDirectory() as folder:
        cost = measure_isolated([*MSA, *arguments, "-t", "1", "--report", "report"], Path(folder))
        return json.loads(Path(folder, "report").read_text()), cost


def prove(path: Path, seconds: str, objective: str) -> bool:
    limits = "--time-limit", seconds, "--max-memory", "4G", "--best-effort"
    report, cost = report_of("exact", path, "--objective", objective, *limits)
    line = f"  {path.stem:<8}{'proven' if report['optimal'] else 'NOT PROVEN':<12}"
    if objective == "sp":
        heuristic = max(
            report_of("progressive", path, *flags)[0]["score"] for flags in ([], SCORING)
        )
        assert report["score"] >= heuristic
        line += f"progressive {heuristic:>6}  "
    print(f"{line}score {report['score']:>8}  bound {report['bound']:>8}  {cost}", flush=True)
    return bool(report["optimal"])


def time_three(source: Path, folder: Path) -> None:
    sequences = read_sequences([str(source)]).residues[:3]
    for length in (400, 200):
        records = (b">%d\n%s\n" % (number, row[:length]) for number, row in enumerate(sequences))
        (folder / f"{length}.fa").write_bytes(b"".join(records))
    print(f"Three of {source.stem}, 400 residues: {report_of('exact', folder / '400.fa')[1]}")
    table = [*MSA, "exact", str(folder / "200.fa"), "--method", "dp"]
    compiled, plain = measure(table), measure(table, env={"MSA_BACKEND": "numpy"})
    print(f"--method dp, 200 residues: {compiled.cpu:.2f} s compiled, {plain.cpu:.1f} s on NumPy")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--objective", choices=["sp", "trace"], default="sp")
    parser.add_argument("--seconds", default="20")
    parser.add_argument("--jobs", type=int, default=1, help="families run at once")
    parser.add_argument("--three", default="1ac5", help="a family with three long sequences")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.resolve().glob("*.fa"))
    if arguments.objective == "sp":
        with tempfile.TemporaryDirectory() as folder:
            time_three(arguments.folder / f"{arguments.three}.fa", Path(folder))
    with ThreadPoolExecutor(arguments.jobs) as pool:
        proven = sum(
            pool.map(lambda path: prove(path, arguments.seconds, arguments.objective), paths)
        )
    print(f"{proven} of {len(paths)} proven optimal")


if __name__ == "__main__":
    main()
