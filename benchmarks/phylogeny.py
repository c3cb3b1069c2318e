"""Scores alignments of simulated families, and the trees that FastTree builds from them.

    python -m benchmarks.phylogeny SUITE_FOLDER msa-auto prank linsi muscle5

The suite has tree/NAME.nwk too. The distance is Robinson and Foulds': the share of the two trees'
inner branches that only one of them has. `truth` is FastTree on the true alignment.
"""

import argparse
import shutil
import subprocess
import tempfile
from io import StringIO
from pathlib import Path
from statistics import fmean

from Bio import Phylo

from benchmarks.aligners import INPUT, OUTPUT, command_of
from benchmarks.families import HALVES, Family, read_suite
from benchmarks.isolated import measure_isolated


def splits_of(newick: str) -> set[frozenset[str]]:
    """Returns each inner branch as the set of leaves on the side without the first name."""
    tree = Phylo.read(StringIO(newick), "newick")
    leaves = frozenset(leaf.name for leaf in tree.get_terminals())
    sides = (frozenset(leaf.name for leaf in node.get_terminals()) for node in tree.find_clades())
    inner = (side for side in sides if 1 < len(side) < len(leaves) - 1)
    return {leaves - side if min(leaves) in side else side for side in inner}


def measure(aligner: str, family: Family) -> tuple[float, float, float, float]:
    """Returns SP, TC, the distance from the true tree, and the aligner's CPU seconds."""
    suite, cpu = family.path.parent.parent, 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if aligner == "truth":
            shutil.copyfile(suite / "ref" / family.path.name, folder / OUTPUT)
        else:
            shutil.copyfile(family.path, folder / INPUT)
            command = command_of(aligner)
            writes_file = any(OUTPUT in word for word in command)
            cpu = measure_isolated(command, folder, folder / ("log" if writes_file else OUTPUT)).cpu
        agreement = family.judge_file(folder / OUTPUT)
        model = ["-nt", "-gtr"] if family.sequences.alphabet.is_nucleotide else ["-lg"]
        command = ["FastTree", "-quiet", "-nosupport", *model, str(folder / OUTPUT)]
        found = splits_of(
            subprocess.run(command, capture_output=True, text=True, check=True).stdout
        )
    true = splits_of((suite / "tree" / f"{family.name}.nwk").read_text())
    return agreement.sp, agreement.tc, len(found ^ true) / (len(found) + len(true)), cpu


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", type=Path)
    parser.add_argument("aligners", nargs="+", help="those of benchmarks.suite, or truth")
    arguments = parser.parse_args()
    families = read_suite(arguments.suite)
    print(f"{'families':<10}{'aligner':<12}{'SP':>7}{'TC':>7}{'tree':>7}{'CPU s':>9}")
    for aligner in arguments.aligners:
        results = [(family.half, measure(aligner, family)) for family in families]
        for half in ("all", HALVES[1]):
            *shares, cpu = zip(*(row for own, row in results if half in ("all", own)), strict=True)
            means = "".join(f"{fmean(each):>7.3f}" for each in shares)
            print(f"{half:<10}{aligner:<12}{means}{sum(cpu):>9.1f}", flush=True)


if __name__ == "__main__":
    main()
