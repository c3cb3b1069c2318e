"""Measures what `--homologs` gains, on a suite with far more rows than its references have.

    python -m benchmarks.homologs SUITE_FOLDER

Eight reference rows of each family are aligned. The database is every family's other members.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.families import Family, read_suite
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, compile_package
from benchmarks.suite import Result, print_summary
from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import evenly_spaced
from msa_cli.model.sequences import Sequences

_ALIGNED_ROWS = 8


def few_rows(family: Family) -> Family:
    reference = family.reference.take(evenly_spaced(len(family.reference), _ALIGNED_ROWS))
    rows = list(map(family.sequences.names.index, reference.sequences.names))
    reference = Alignment(reference.sequences, reference.layout.compact())
    return replace(family, sequences=family.sequences.take(rows), reference=reference)


def fasta_of(sequences: Sequences, excluded: frozenset[str] = frozenset()) -> str:
    rows = zip(sequences.names, sequences.residues, strict=True)
    return "".join(f">{name}\n{row.decode()}\n" for name, row in rows if name not in excluded)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    families = read_suite(parser.parse_args().suite)
    compile_package()
    ways = {"alone": [], "--homologs": ["--homologs", "database.fa"]}
    results: dict[str, list[Result]] = {way: [] for way in ways}
    with tempfile.TemporaryDirectory() as name:
        folder, few = Path(name), list(map(few_rows, families))
        others = (
            fasta_of(whole.sequences, frozenset(part.sequences.names))
            for whole, part in zip(families, few, strict=True)
        )
        (folder / "database.fa").write_text("".join(others))
        for family in few:
            (folder / "in.fa").write_text(fasta_of(family.sequences))
            for way, flags in ways.items():
                command = [*MSA, "progressive", "-t", "1", "in.fa", *flags]
                cost = measure_isolated(command, folder, folder / "out.fa")
                found = family.judge_file(folder / "out.fa")
                results[way].append(Result(family, cost, found.sp, found.tc, found.precision))
    print_summary(results)


if __name__ == "__main__":
    main()
