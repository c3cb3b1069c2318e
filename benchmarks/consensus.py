"""Compares `msa consensus` with SPOA and abPOA in wrong bases, calibration and CPU time.

python -m benchmarks.consensus DATA [simulated] [real] [time] [--seed 1] [--timed-sets 200]

DATA holds genomes/pylori/G27.fasta.gz and reads/. Simulated errors are 40% substitutions, 25%
insertions and 35% deletions; a gap is three times as likely inside a run of one base.
"""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
from Bio.Align import PairwiseAligner
from Bio.Seq import reverse_complement

import msa_cli
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Command, compile_package

_PEERS = {"SPOA": "spoa -l 1 -m 3 -n -5 -g -4 -e -4", "abPOA": "abpoa"}
_PARTS = ("simulated", "real", "time")
_EDITS = PairwiseAligner(match_score=0, mismatch_score=-1, gap_score=-1)
_OURS: Command = [*MSA, "consensus", "-t", "1", "-q"]

ReadSets = dict[Path, str]
"""Maps each file of reads to the sequence that they were read from."""


def noisy_read(rng: np.random.Generator, truth: str, error: float) -> str:
    letters = []
    for place, (base, draw) in enumerate(zip(truth, rng.random(len(truth)) / error, strict=True)):
        slip = 1.8 if place and truth[place - 1] == base else 0.6
        if draw < 0.4:
            letters.append(rng.choice(list("ACGT".replace(base, ""))))
        elif draw < 0.4 + 0.25 * slip:
            letters.append(base + (base if rng.random() < 0.5 else rng.choice(list("ACGT"))))
        elif draw >= 0.4 + 0.6 * slip:
            letters.append(base)
    return "".join(letters)


def write_sets(
    folder: Path, genome: str, seed: int, count: int, bases: int, reads: int, error: float
) -> ReadSets:
    rng, sets = np.random.default_rng(seed), {}
    for number in range(count):
        start, path = rng.integers(len(genome) - bases), folder / f"{number}.fa"
        sets[path] = genome[start : start + bases]
        records = (f">r{k}\n{noisy_read(rng, sets[path], error)}\n" for k in range(reads))
        path.write_text("".join(records))
    return sets


def wrong_bases(found: str, truth: str) -> int:
    """Returns the edit distance, on the strand that shares more k-mers with the truth."""
    kmers = {truth[start : start + 12] for start in range(len(truth))}
    strands = found, reverse_complement(found)
    best = max(strands, key=lambda row: sum(row[k : k + 12] in kmers for k in range(len(row))))
    return -int(_EDITS.score(best, truth))


def race_on(title: str, sets: ReadSets, folder: Path, with_peers: bool = True) -> None:
    out = folder / "out"
    cost = measure_isolated([*_OURS, *sets, "--out-dir", out, "-f", "fastq"], folder)
    wrong = expected = records = 0.0
    for path, truth in sets.items():
        lines = (out / f"{path.name.partition('.')[0]}.fastq").read_text().splitlines()
        wrong, records = wrong + wrong_bases(lines[1], truth), records + len(lines) // 4
        expected += sum(10 ** ((33 - score) / 10) for score in lines[3].encode())
    print(f"{title}: {len(sets)} sets, {sum(map(len, sets.values())):,} bases")
    print(f"  msa    wrong {wrong:5.0f}  {cost}  records {records:.0f}  foretold {expected:.0f}")
    for name, command in _PEERS.items() if with_peers else ():
        if not shutil.which(command.split()[0]):
            print(f"  {name} is not installed")
            continue
        wrong, costs = 0, []
        for path, truth in sets.items():
            costs.append(measure_isolated([*command.split(), path], folder, folder / "peer.fa"))
            wrong += wrong_bases(msa_cli.read(folder / "peer.fa").rows[0], truth)
        cpu, peak = sum(each.cpu for each in costs), max(each.peak_mb for each in costs)
        ratio = f"msa takes {cost.cpu / cpu:.2f} of its time"
        print(
            f"  {name:<6} wrong {wrong:5}  cpu {cpu:7.3f} s  peak {peak:.0f} MB  {ratio}",
            flush=True,
        )


def real(data: Path, folder: Path) -> None:
    for name in ("noisy-55", "lambda"):
        [truth] = msa_cli.read(next(data.glob(f"{name}-truth.*"))).rows
        # The peers neither reverse reads nor lay them out by their overlaps.
        race_on(name, {data / f"{name}.fastq.gz": truth}, folder, with_peers=name != "lambda")
    for name in ("two-alleles.fa", "noisy-55.fastq.gz"):
        found = msa_cli.consensus(msa_cli.read(data / name), max_alleles=2)
        print(f"{name}, --max-alleles 2: {found!r}, of {list(map(len, found.reads))} reads")
    traces = sorted((data / "sanger").glob("*.ab1"))
    for pair in zip(traces[::2], traces[1::2], strict=True):
        found = msa_cli.consensus([record for path in pair for record in msa_cli.read(path)])
        print(f"{pair[0].name} and its mate: {found!r}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=_PARTS, help=", ".join(_PARTS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timed-sets", type=int, default=200)
    arguments = parser.parse_args()
    compile_package()
    genome = "".join(msa_cli.read(arguments.data / "genomes/pylori/G27.fasta.gz").rows)
    genome, shapes = re.sub("[^ACGT]", "", genome.upper()), []
    if "simulated" in arguments.parts:
        shapes += [(20, 2000, reads, error) for reads in (5, 20, 50) for error in (0.05, 0.12)]
    if "time" in arguments.parts:
        shapes += [(arguments.timed_sets, 2000, 20, 0.12), (1, 10_000, 50, 0.12)]
    with tempfile.TemporaryDirectory() as name:
        for shape in shapes:
            sets = write_sets(Path(name), genome, arguments.seed, *shape)
            race_on(f"{shape[2]} reads at {shape[3]:.0%}", sets, Path(name))
        if "real" in arguments.parts:
            real(arguments.data.resolve() / "reads", Path(name))


if __name__ == "__main__":
    main()
