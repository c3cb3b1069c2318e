"""Scores `--combine` beside its three inputs, and beside T-Coffee on the same files.

    python -m benchmarks.combine SUITE_FOLDER KEPT_FOLDER [--every 5] [--t-coffee]

The peers' alignments go to KEPT_FOLDER/ALIGNER/NAME.fa, and those already there are used again.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.aligners import INPUT, OUTPUT, command_of
from benchmarks.families import Family, read_suite
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Cost
from benchmarks.suite import Result, print_summary

INPUTS = ("mafft", "clustalo", "kalign")
_T_COFFEE = ["-n_core", "1", "-multi_core", "no", "-no_error_report", "-quiet"]


def run(command: list[str], family: Family, kept: Path) -> Result:
    """Scores the alignment in `kept`, and runs the command to make it only if it is missing."""
    cost = Cost(0, 0, 0)
    if not kept.exists():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            shutil.copyfile(family.path, folder / INPUT)
            stdout = folder / ("log" if OUTPUT in command else OUTPUT)
            cost = measure_isolated(command, folder, stdout)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(folder / OUTPUT, kept)
    agreement = family.judge_file(kept)
    return Result(family, cost, agreement.sp, agreement.tc, agreement.precision)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", type=Path)
    parser.add_argument("kept", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth family")
    parser.add_argument("--t-coffee", action="store_true", help="also run t_coffee -aln")
    arguments = parser.parse_args()
    os.environ["NO_REMOTE_PDB_DIR"] = "1"  # Keeps T-Coffee from looking names up on the web.
    results: dict[str, list[Result]] = {}
    for family in read_suite(arguments.suite, arguments.every):
        commands = {name: command_of(name) for name in INPUTS}
        files = [str(arguments.kept.resolve() / name / family.path.name) for name in INPUTS]
        if arguments.t_coffee:
            output = ["-output", "fasta_aln", "-outfile", OUTPUT]
            commands["t_coffee"] = ["t_coffee", "-aln", *files, *_T_COFFEE, *output]
        commands["combine"] = [*MSA, "progressive", "--combine", *files, "-t", "1"]
        (arguments.kept / "combine" / family.path.name).unlink(missing_ok=True)
        for name, command in commands.items():
            kept = arguments.kept / name / family.path.name
            results.setdefault(name, []).append(run(command, family, kept))
    print_summary(results)


if __name__ == "__main__":
    main()
