"""Runs `msa blocks` beside progressiveMauve, on real genomes and on simulated ones.

python -m benchmarks.blocks GENOME.fa.gz... [--no-peer]

The simulated ones descend from the start of the first, so their homology is known. Outputs are
read back with Biopython.
"""

import argparse
import re
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from Bio import Align

from benchmarks.generators.rearranged import DEFAULT_SEED, assemblies, fasta_of
from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Cost
from msa_cli.formats.read import read_sequences
from msa_cli.model.arrays import I64


def judge(xmfa: Path, count: int, truth: list[I64] | None) -> str:
    """Describes the recall and precision of pairs of bases or, with no truth, the core's size."""
    core = right = made = 0
    for block in Align.parse(xmfa, "mauve"):
        numbers = [int(re.findall(r"\d+", row.id)[-1]) for row in block.sequences]
        positions = block.indices
        core += int((positions >= 0).all(axis=0).sum()) * (len(positions) == count)
        for a, b in combinations(range(len(positions) if truth else 0), 2):
            assert truth
            both = positions[[a, b]][:, (positions[a] >= 0) & (positions[b] >= 0)]
            made += both.shape[1]
            right += int(((truth[numbers[a]][both[0]] ^ truth[numbers[b]][both[1]]) < 4).sum())
    if not truth:
        return f"core {core:,}"
    copies = np.unique(np.concatenate(truth) >> 2, return_counts=True)[1]
    return f"recall {right / (copies * (copies - 1) // 2).sum():.4f}  precision {right / made:.4f}"


def compare(title: str, genomes: list[bytes], truth: list[I64] | None, has_peer: bool) -> None:
    print(title)
    with tempfile.TemporaryDirectory() as name:
        folder, files = Path(name), [f"g{number}.fa" for number in range(len(genomes))]
        for file, text in zip(files, genomes, strict=True):
            (folder / file).write_bytes(text)

        def run(title: str, *command: str) -> Cost:
            cost = measure_isolated([*command, *files], folder)
            verdict = judge(folder / "out.xmfa", len(files), truth) if len(files) < 10 else ""
            print(f"  {title:<18}{cost}  {verdict}", flush=True)
            return cost

        run("msa", *MSA, "blocks", "-t", "1", "-o", "out.xmfa")
        if has_peer:
            run("progressiveMauve", "progressiveMauve", "--output=out.xmfa")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genomes", nargs="+")
    parser.add_argument("--no-peer", action="store_true")
    arguments = parser.parse_args()
    real = [read_sequences([path]).residues[0].upper() for path in arguments.genomes]
    root = re.sub(rb"[^ACGT]", b"", real[0])
    small, large = 300_000, 1_600_000
    jobs = (
        (5, small, 0.05, False),
        (5, small, 0.2, False),
        (4, small, 0.001, True),
        (5, small, 0.05, True),
        (10, large, 0.05, False),
        (25, large, 0.05, False),
        (50, large, 0.05, False),
    )
    for count, bases, divergence, repeats in jobs:
        genomes = assemblies(root[:bases], count, divergence, DEFAULT_SEED, repeats)
        texts = [fasta_of(f"g{number}", contigs) for number, contigs in enumerate(genomes)]
        title = f"{count} of {bases:,} bases, {divergence:.1%} apart{', with repeats' * repeats}"
        truth = [np.concatenate(contigs) for contigs in genomes]
        compare(title, texts, truth, bases == small and not arguments.no_peer)
    texts = [b">g%d\n%s\n" % each for each in enumerate(real)]
    compare("the real ones", texts, None, not arguments.no_peer)


if __name__ == "__main__":
    main()
