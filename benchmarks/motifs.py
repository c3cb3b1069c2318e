"""Counts the known and planted sites that `motif` and GLAM2 find, and tries shuffled input.

python -m benchmarks.motifs /usr/share/doc/glam2/examples
"""

import argparse
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

import msa_cli
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA
from msa_cli.formats.read import read_sequences

Span = tuple[int, int, int]
"""A site's row, and its first and last positions, counted from 1."""
DNA = "ACGT"
PROTEIN = "ACDEFGHIKLMNPQRSTVWY"
_CRP_WIDTH = 22
_LIPOCALIN_CORES = "G.W(?=[HYW])", "TD[YN]"


class Planting(NamedTuple):
    letters: str
    rows: int
    length: int
    width: int
    changes: int
    """The number of letters in which each site differs from the motif."""
    share: float = 1
    """The share of the rows that have a site."""


PLANTINGS = {
    "DNA, 12 with 1 change in 20 x 200": Planting(DNA, 20, 200, 12, 1),
    "DNA, 15 with 2 in 20 x 600": Planting(DNA, 20, 600, 15, 2),
    "DNA, 15 with 3 in 20 x 600": Planting(DNA, 20, 600, 15, 3),
    "DNA, 10 with 1 in half of 100 x 100": Planting(DNA, 100, 100, 10, 1, 0.5),
    "protein, 12 with 4 in 10 x 300": Planting(PROTEIN, 10, 300, 12, 4),
}


class Case(NamedTuple):
    name: str
    rows: list[str]
    sites: list[Span]
    motifs: int = 1


def planted(planting: Planting, seed: int) -> tuple[list[str], list[Span]]:
    """Returns random rows and the sites planted in them. In DNA, a site is on either strand."""
    letters, count, length, width, changes, share = planting
    rng, size, sites = np.random.default_rng(seed), len(letters), []
    motif, rows = rng.integers(size, size=width), rng.integers(size, size=(count, length))
    for row in range(round(share * count)):
        site, start = motif.copy(), int(rng.integers(length - width + 1))
        site[rng.choice(width, changes, replace=False)] += rng.integers(1, size, changes)
        is_reversed = letters == DNA and rng.random() < 0.5
        rows[row, start : start + width] = (3 - site[::-1] if is_reversed else site) % size
        sites.append((row, start + 1, start + width))
    return ["".join(row) for row in np.array(list(letters))[rows]], sites


def real_cases(folder: Path) -> Iterator[Case]:
    crp, lipocalins = (read_sequences([str(folder / name)]) for name in ("crp0.s", "lipocalin.s"))
    starts = [(row, int(word)) for row, text in enumerate(crp.headers) for word in text.split()[1:]]
    sites = [(row, start, start + _CRP_WIDTH - 1) for row, start in starts]
    yield Case("crp0.s", [row.decode() for row in crp.residues], sites)
    rows = [row.decode() for row in lipocalins.residues]
    cores = [(i, re.search(core, row)) for core in _LIPOCALIN_CORES for i, row in enumerate(rows)]
    yield Case("lipocalin.s", rows, [(i, x.start() + 1, x.end()) for i, x in cores if x], 2)


def overlap(a: Span, b: Span) -> bool:
    """Tells whether two sites overlap by at least half of the shorter one."""
    shared = min(a[2], b[2]) - max(a[1], b[1]) + 1
    return a[0] == b[0] and 2 * shared >= min(a[2] - a[1], b[2] - b[1]) + 1


def run(program: str, case: Case, folder: Path) -> tuple[int, int, int, float]:
    """Returns the numbers of true, found and reported sites, and the CPU seconds."""
    (folder / "in.fa").write_text("".join(f">s{i}\n{row}\n" for i, row in enumerate(case.rows)))
    if program == "msa":
        command = [*MSA, "motif", "in.fa", "-t", "1", "--count", str(case.motifs)]
        cost = measure_isolated(command, folder, folder / "out")
        pattern, text = r"^s(\d+) +(\d+) +(\d+)", (folder / "out").read_text()
    else:
        kind = ["-2", "n"] if set("".join(case.rows)) <= set(DNA) else ["p"]
        cost = measure_isolated(["glam2", *kind, "in.fa"], folder, folder / "out")
        pattern = r"^s(\d+) +(\d+) \S+ +(\d+)"
        text = (folder / "out").read_text().split("Score:")[1]
    spans = [list(map(int, each)) for each in re.findall(pattern, text, re.MULTILINE)]
    reported = [(row, min(ends), max(ends)) for row, *ends in spans]
    found = sum(any(overlap(site, each) for each in reported) for site in case.sites)
    return len(case.sites), found, len(reported), cost.cpu


def min_evalue_by_chance(rows: list[str], shuffles: int) -> float:
    """Returns the lowest E-value of any motif found after shuffling each row's letters."""
    rng = np.random.default_rng(0)
    shuffled = [["".join(rng.permutation(list(row))) for row in rows] for _ in range(shuffles)]
    return min(msa_cli.motif(each, count=1, max_evalue=1e99)[0].evalue for each in shuffled)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path)
    parser.add_argument("--programs", nargs="+", default=["msa", "glam2"])
    parser.add_argument("--sets", type=int, default=2, help="random sets of each planting")
    parser.add_argument("--shuffles", type=int, default=20)
    arguments = parser.parse_args()
    real = list(real_cases(arguments.examples))
    groups = [[case] for case in real] + [
        [Case(name, *planted(planting, 100 + seed)) for seed in range(arguments.sets)]
        for name, planting in PLANTINGS.items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        for cases in groups:
            for program in arguments.programs:
                true, found, reported, cpu = np.sum(
                    [run(program, x, Path(folder)) for x in cases], 0
                )
                print(
                    f"  {cases[0].name:<38}{program:<7}{found:.0f} of {true:.0f} sites, in "
                    f"{reported:.0f} reported; {cpu / len(cases):.1f} s each",
                    flush=True,
                )
    for case in real:
        least = min_evalue_by_chance(case.rows, arguments.shuffles)
        print(f"{arguments.shuffles} shuffles of {case.name}: the least E-value is {least:.3g}")


if __name__ == "__main__":
    main()
