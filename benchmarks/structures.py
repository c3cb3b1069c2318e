"""Scores alignments of structures, on a suite that also has pdb/NAME/ROW.pdb.gz.

    python -m benchmarks.structures SUITE_FOLDER all half hinged states mustang --every 5
    python -m benchmarks.structures SUITE_FOLDER --check     # scores and states against peers'
    python -m benchmarks.structures SUITE_FOLDER --scale 250 500 1000

`half` gives every other row's structure. `hinged` turns the second half of every other one by 40
to 90 degrees. `states` gives no coordinates, only the secondary structure assigned from them.
"""

import argparse
import gzip
import json
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from zlib import crc32

import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from benchmarks.families import Family, read_suite
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, compile_package
from benchmarks.suite import Result, print_summary
from msa_cli.formats.readers.structure import chains_in
from msa_cli.model.arrays import F64
from msa_cli.model.structures import C_ALPHA
from msa_cli.model.tracks import STATES
from msa_cli.scores.dssp import states_of

WAYS = ("all", "half", "hinged", "states", "mustang")
_ALIGN = [*MSA, "progressive", "-t", "1"]
_DSSP_HEADING = (
    "HEADER    PROTEIN                                 01-JAN-00   XXXX\n"
    "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1\n"
)
_STATE_OF_DSSP_CODE = dict.fromkeys("HGI", "H") | dict.fromkeys("EB", "E")


def texts_of(family: Family) -> dict[str, str]:
    folder = family.path.parent.parent / "pdb" / family.name
    return {
        name: gzip.decompress((folder / f"{name}.pdb.gz").read_bytes()).decode()
        for name in family.sequences.names
    }


def _atoms(text: str) -> tuple[list[str], F64]:
    lines = [line for line in text.splitlines() if line.startswith(("ATOM", "HETATM"))]
    return lines, np.array([[float(line[at : at + 8]) for at in (30, 38, 46)] for line in lines])


def _text(lines: list[str], positions: F64) -> str:
    moved = zip(lines, positions.tolist(), strict=True)
    return "".join(f"{line[:30]}{x:8.3f}{y:8.3f}{z:8.3f}{line[54:]}\n" for line, (x, y, z) in moved)


def hinged(text: str) -> str:
    """Rotates a chain's second half as at a hinge, by the least clashing of 30 random rotations."""
    lines, positions = _atoms(text)
    random = np.random.default_rng(crc32(text.encode()))
    pivot = int(len(lines) * random.uniform(0.4, 0.6))
    axes = random.normal(size=(30, 3))
    axes *= np.radians(random.uniform(40, 90, (30, 1))) / np.linalg.norm(axes, axis=1)[:, None]
    arm = positions[pivot:] - positions[pivot]
    turns = [Rotation.from_rotvec(axis).apply(arm) + positions[pivot] for axis in axes]
    positions[pivot:] = min(turns, key=lambda turn: (cdist(positions[:pivot], turn) < 3).sum())
    return _text(lines, positions)


def run_way(way: str, family: Family) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder, texts = Path(name), texts_of(family)
        for row, (stem, text) in enumerate(texts.items()):
            if way != "half" or row % 2 == 0:
                is_turned = way == "hinged" and row % 2
                (folder / f"{stem}.pdb").write_text(hinged(text) if is_turned else text)
        files, output = [f"{stem}.pdb" for stem in texts], folder / "out.fa"
        command = [*_ALIGN, *files]
        if way == "half":
            command = [*_ALIGN, str(family.path.resolve()), "--structures", "."]
        elif way == "states":
            records = (f">{stem}\n{_states(text)}\n" for stem, text in texts.items())
            (folder / "states.fa").write_text("".join(records))
            command = [*_ALIGN, str(family.path.resolve()), "--secondary-structure", "states.fa"]
        elif way == "mustang":
            command = ["mustang", "-i", *files, "-o", "m", "-F", "fasta", "-s", "OFF"]
        cost = measure_isolated(command, folder, output)
        if way == "mustang":
            output.write_text((folder / "m.afasta").read_text().replace(".pdb", ""))
        agreement = family.judge_file(output)
    return Result(family, cost, agreement.sp, agreement.tc, agreement.precision)


def _states(text: str, c_alphas_only: bool = False) -> str:
    [chain] = chains_in(text, "chain")
    if c_alphas_only:
        chain.backbone[:, np.arange(4) != C_ALPHA] = np.nan
    return "".join(STATES[state] for state in states_of(chain))


def tm_align(first: Path, second: Path, rows: tuple[str, str]) -> list[float]:
    """Returns TM-align's two TM-scores and RMSD for this alignment."""
    given = first.with_name("pair.txt")
    given.write_text(">a\n{}\n>b\n{}\n".format(*rows))
    command = ["TMalign", str(first), str(second), "-I", str(given)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    scores = re.findall(r"^TM-score= *([\d.]+)", printed, re.MULTILINE)
    return list(
        map(float, [*scores, *re.findall(r"^Aligned.*RMSD= *([\d.]+)", printed, re.MULTILINE)])
    )


def dssp(text: str, folder: Path) -> str:
    """Returns DSSP's secondary structure, reduced to helix, strand and coil."""
    (folder / "dssp.pdb").write_text(_DSSP_HEADING + text)
    command = ["mkdssp", "--output-format", "dssp", str(folder / "dssp.pdb")]
    printed = subprocess.run(command, capture_output=True, text=True).stdout
    lines = printed.partition("  #  RESIDUE")[2].splitlines()[1:]
    return "".join(_STATE_OF_DSSP_CODE.get(line[16], "C") for line in lines if line[13] != "!")


def check(families: list[Family]) -> None:
    """Compares each family's first three pairs with TM-align, and its first chain with DSSP."""
    differences, agreed = [], []
    for family in families:
        with tempfile.TemporaryDirectory() as name:
            folder, texts = Path(name), texts_of(family)
            for stem, text in texts.items():
                (folder / f"{stem}.pdb").write_text(text)
            reference = family.path.parent.parent / "ref" / family.path.name
            command = [*MSA, "score", str(reference), "--structures", name, "--pairs", "-f", "json"]
            ours = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
            rows = (row.decode().upper() for row in family.reference.rows())
            for pair, both in zip(ours["pair_scores"][:3], combinations(rows, 2), strict=False):
                paths = (folder / f"{pair[which]}.pdb" for which in ("first", "second"))
                own = [pair[key] for key in ("tm_score_first", "tm_score_second", "rmsd")]
                differences.append(np.subtract(own, tm_align(next(paths), next(paths), both)))
            text = next(iter(texts.values()))
            theirs, found = dssp(text, folder), (_states(text), _states(text, c_alphas_only=True))
            if len(theirs) == len(found[0]):
                agreed += [(a == c, b == c) for a, b, c in zip(*found, theirs, strict=True)]
    table = np.array(differences)
    print(f"{len(table)} pairs, ours less TM-align's:")
    for title, values in (("TM-score", table[:, :2]), ("RMSD", table[:, 2])):
        print(f"  {title}: {values.min():+.4f} to {values.max():+.4f}, mean {values.mean():+.4f}")
    whole, c_alphas = np.mean(agreed, axis=0)
    print(f"{len(agreed):,} residues as in DSSP: {whole:.3f}; from C-alphas alone {c_alphas:.3f}")


def scale(families: list[Family], counts: list[int]) -> None:
    """Times aligning copies of a chain of about 300 residues, each mutated, cut and perturbed."""
    text = min(
        (text for family in families for text in texts_of(family).values()),
        key=lambda text: abs(text.count(" CA ") - 300),
    )
    lines, positions = _atoms(text)
    _, residues = np.unique([line[22:27] for line in lines], return_inverse=True)
    kinds, length = sorted({line[17:20] for line in lines}), residues.max() + 1
    random = np.random.default_rng(1)
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            for number in range(count):
                changes = np.where(random.random(length) < 0.5, random.choice(kinds, length), "")
                own = [
                    line[:17] + (changes[at] or line[17:20]) + line[20:]
                    for line, at in zip(lines, residues, strict=True)
                ]
                shaken = positions + random.normal(0, 0.2, (length, 3))[residues]
                turned = Rotation.random(rng=random).apply(shaken)
                kept = np.flatnonzero(np.abs(residues - random.integers(length)) > 2)
                (Path(name) / f"{number}.pdb").write_text(
                    _text([own[k] for k in kept], turned[kept])
                )
            command = [*_ALIGN, *(f"{number}.pdb" for number in range(count))]
            cost = measure_isolated(command, Path(name), Path(name) / "out.fa")
            width = len("".join((Path(name) / "out.fa").read_text().split(">")[1].split()[1:]))
        print(f"{count:>6,} of {length} residues: {cost}  {width} columns", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("suite", type=Path)
    parser.add_argument("ways", nargs="*", help=", ".join(WAYS))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth family")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="families run at once")
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--scale", type=int, nargs="+", metavar="N")
    arguments = parser.parse_args()
    if not set(arguments.ways) <= set(WAYS):
        parser.error(f"the ways are {', '.join(WAYS)}")
    compile_package()
    families = read_suite(arguments.suite, arguments.every)
    if arguments.ways:
        with ThreadPoolExecutor(arguments.jobs) as pool:
            turns = list(
                pool.map(lambda each: [run_way(way, each) for way in arguments.ways], families)
            )
        print_summary(dict(zip(arguments.ways, map(list, zip(*turns, strict=True)), strict=True)))
    if arguments.check:
        check(families)
    if arguments.scale:
        scale(families, arguments.scale)


if __name__ == "__main__":
    main()
