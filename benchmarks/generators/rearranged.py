"""Makes genomes with inversions, transpositions, gains and losses, whose homology is known.

    python -m benchmarks.generators.rearranged DATA/genomes/pylori/G27.fasta.gz OUTPUT --count 25

They descend from the start of the given genome, and are written as OUTPUT/g0.fa, OUTPUT/g1.fa...
A genome is held as an array with a number for each base. The two low bits are the base, and the
others name its site, which it shares with its homologues.
"""

import re
from pathlib import Path

import numpy as np

from benchmarks.generators.command import parser_for, run
from benchmarks.generators.files import read_fasta
from msa_cli.model.arrays import I64

DEFAULT_SEED = 0
_BASES = np.frombuffer(b"ACGT", np.uint8)
_BASES_PER_REARRANGEMENT = 50_000


def descendant(parent: I64, rate: float, rng: np.random.Generator) -> I64:
    """Returns a copy with `rate` substitutions per base, a fifteenth as many short indels, and some
    rearrangements of 300 to 15,000 bases."""

    def new_sites(size: int) -> I64:
        return rng.integers(1 << 40, 1 << 62, size)

    child = parent.copy()
    changed = rng.integers(len(child), size=rng.binomial(len(child), rate))
    child[changed] ^= np.array([2, 2, 2, 2, 1, 3])[rng.integers(6, size=len(changed))]
    segments = np.split(child, np.sort(changed[: len(changed) // 15]))
    sizes, losses = rng.geometric(0.3, len(segments)), rng.random(len(segments)) < 0.5
    child = np.concatenate(
        [
            segment[size:] if is_loss else np.append(new_sites(size), segment)
            for segment, size, is_loss in zip(segments, sizes.tolist(), losses, strict=True)
        ]
    )
    for number in rng.integers(4, size=len(child) // _BASES_PER_REARRANGEMENT):
        event = ("inversion", "transposition", "gain", "loss")[number]
        size = int(300 * 50 ** rng.random())
        span = slice(start := int(rng.integers(len(child) - size)), start + size)
        if event == "inversion":
            child[span] = child[span][::-1] ^ 3
            continue
        inserted = {"transposition": child[span], "gain": new_sites(size), "loss": child[:0]}[event]
        child = child if event == "gain" else np.delete(child, span)
        child = np.insert(child, rng.integers(len(child)), inserted)
    return child


def simulate(root: bytes, count: int, divergence: float, seed: int = DEFAULT_SEED) -> list[I64]:
    """Returns the leaves of a balanced tree, about `divergence` apart across its root."""
    rng, rate = np.random.default_rng(seed), divergence / 2 / np.log2(count)
    genomes = [np.arange(len(root)) << 2 | _BASES.searchsorted(np.frombuffer(root, np.uint8))]
    while len(genomes) < count:
        parent = genomes.pop(0)
        genomes += [descendant(parent, rate, rng), descendant(parent, rate, rng)]
    return genomes


def bases_of(genome: I64) -> bytes:
    return _BASES.take(genome & 3).tobytes()


def generate(
    genome: Path, output: Path, seed: int, count: int, bases: int, divergence: float
) -> None:
    if count < 2:
        raise ValueError("--count must be at least 2")
    root = re.sub("[^ACGT]", "", next(iter(read_fasta(genome).values())).upper())
    if len(root) < bases:
        raise ValueError(f"{genome} has {len(root):,} bases, fewer than --bases")
    output.mkdir(parents=True, exist_ok=True)
    for number, leaf in enumerate(simulate(root[:bases].encode(), count, divergence, seed)):
        (output / f"g{number}.fa").write_bytes(b">g%d\n%s\n" % (number, bases_of(leaf)))


def main() -> None:
    parser = parser_for(__doc__, DEFAULT_SEED)
    parser.add_argument("genome", type=Path, help="FASTA, plain or gzipped")
    parser.add_argument("output", type=Path, help="the folder to write the genomes in")
    for flag, default in (("--count", 5), ("--bases", 1_600_000), ("--divergence", 0.05)):
        parser.add_argument(flag, type=type(default), default=default, help="default: %(default)s")
    run(parser, generate)


if __name__ == "__main__":
    main()
