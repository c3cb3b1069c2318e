"""Measures the accuracy and cost of aligners on a suite of families with references.

    python -m benchmarks.suite SUITE_FOLDER msa-fast famsa --jobs 2

The aligners take turns on each family, so that drift in the machine's speed hits all alike.
"""

import argparse
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from benchmarks.aligners import INPUT, OUTPUT, PEERS, command_of
from benchmarks.families import HALVES, Family, read_suite
from benchmarks.isolated import measure_isolated
from benchmarks.measure import Cost
from msa_cli.model.errors import MsaError


@dataclass(frozen=True)
class Result:
    """One aligner's run on one family. A run that fails, or changes a sequence, scores 0."""

    family: Family
    cost: Cost
    sp: float = 0
    tc: float = 0
    precision: float = 0
    failed: bool = False


def run_aligner(aligner: str, family: Family) -> Result:
    command, cost = command_of(aligner), Cost(0, 0, 0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copyfile(family.path, folder / INPUT)
        writes_file = any(OUTPUT in word for word in command)
        try:
            cost = measure_isolated(command, folder, folder / ("log" if writes_file else OUTPUT))
            agreement = family.judge_file(folder / OUTPUT)
        except (RuntimeError, MsaError) as error:
            print(f"{aligner} failed on {family.name}: {error}", file=sys.stderr)
            return Result(family, cost, failed=True)
    return Result(family, cost, agreement.sp, agreement.tc, agreement.precision)


def run_suite(
    families: list[Family], aligners: list[str], jobs: int = 1
) -> dict[str, list[Result]]:
    def take_turns(family: Family) -> dict[str, Result]:
        return {aligner: run_aligner(aligner, family) for aligner in aligners}

    with ThreadPoolExecutor(jobs) as pool:
        turns = list(pool.map(take_turns, families))
    return {aligner: [turn[aligner] for turn in turns] for aligner in aligners}


def print_summary(results: dict[str, list[Result]]) -> None:
    layout = "{:<10}{:<18}{:>4}{:>7}{:>8}{:>8}{:>10}{:>9}{:>9}{:>9}"
    totals = ("n", "failed", "SP", "TC", "precision", "CPU s", "wall s", "peak MB")
    print(layout.format("families", "aligner", *totals))
    for half in ("all", *HALVES):
        for aligner, runs in results.items():
            if chosen := [run for run in runs if half in ("all", run.family.half)]:
                print(layout.format(half, aligner, *_totals(chosen)))


def _totals(runs: list[Result]) -> list[object]:
    return [
        len(runs),
        sum(run.failed for run in runs),
        f"{fmean(run.sp for run in runs):.4f}",
        f"{fmean(run.tc for run in runs):.4f}",
        f"{fmean(run.precision for run in runs):.4f}",
        f"{sum(run.cost.cpu for run in runs):.1f}",
        f"{sum(run.cost.wall for run in runs):.1f}",
        f"{max(run.cost.peak_mb for run in runs):.0f}",
    ]


def write_tsv(path: Path, runs: list[Result]) -> None:
    lines = [
        f"{run.family.name}\t{run.family.half}\t{run.sp:.4f}\t{run.tc:.4f}\t{run.precision:.4f}\t"
        f"{run.cost.cpu:.3f}\t{run.cost.wall:.3f}\t{run.cost.peak_mb:.0f}\n"
        for run in runs
    ]
    path.write_text("family\thalf\tsp\ttc\tprecision\tcpu_s\twall_s\tpeak_mb\n" + "".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", type=Path, help="a folder with in/NAME.fa and ref/NAME.fa")
    parser.add_argument("aligners", nargs="+", help=f"msa-METHOD, {', '.join(PEERS)}")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth family")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="families run at once")
    parser.add_argument("--tsv-dir", type=Path, help="write SUITE.ALIGNER.tsv here, a row a family")
    arguments = parser.parse_args()
    if min(arguments.every, arguments.jobs) < 1:
        parser.error("--every and --jobs must be at least 1")
    try:
        for program, *_ in map(command_of, arguments.aligners):
            if not shutil.which(program):
                parser.error(f"{program} is not installed")
        families = read_suite(arguments.suite, arguments.every)
        if arguments.tsv_dir:
            arguments.tsv_dir.mkdir(parents=True, exist_ok=True)
    except (ValueError, OSError, MsaError) as error:
        parser.error(str(error))

    results = run_suite(families, arguments.aligners, arguments.jobs)
    print_summary(results)
    if arguments.tsv_dir:
        for aligner, runs in results.items():
            write_tsv(arguments.tsv_dir / f"{arguments.suite.resolve().name}.{aligner}.tsv", runs)
    sys.exit(any(run.failed for runs in results.values() for run in runs))


if __name__ == "__main__":
    main()
