"""Makes genomes with inversions, transpositions, gains and losses, whose homology is known.

    python -m benchmarks.generators.rearranged DATA/genomes/pylori/G27.fasta.gz OUTPUT --count 25

They descend from the start of the given genome, and are written as OUTPUT/g0.fa, OUTPUT/g1.fa...
A genome is held as an array with a number for each base. The two low bits are the base, and the
others name its site, which it shares with its orthologues. With --repeats, the ancestor has
dispersed, tandem and inverted repeats, and every other genome is a draft that breaks inside them.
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
_BASES_PER_REPEAT = 20_000
_REPEAT_SITES = 1 << 32
"""The sites of repeats are numbered from here, and below those that are gained later."""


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


def with_repeats(genome: I64, rng: np.random.Generator) -> I64:
    """Adds families of dispersed, tandem and inverted repeats. Each copy has sites of its own."""
    insertions, site = [], _REPEAT_SITES
    for family in range(max(3, len(genome) // _BASES_PER_REPEAT)):
        kind = ("dispersed", "tandem", "inverted")[family % 3]
        unit = rng.integers(4, size=int(30 * 30 ** rng.random() if kind == "tandem" else 1500))
        place, divergence = rng.integers(len(genome)), rng.choice([0, 0.01, 0.05])
        for copy in range(2 if kind == "inverted" else rng.integers(3, 7)):
            bases = unit ^ rng.integers(1, 4, len(unit)) * (rng.random(len(unit)) < divergence)
            is_turned = copy % 2 if kind == "inverted" else kind == "dispersed" and rng.integers(2)
            bases = bases[::-1] ^ 3 if is_turned else bases
            place = place if kind == "tandem" else rng.integers(len(genome))
            insertions.append((place, np.arange(site, site := site + len(unit)) << 2 | bases))
    places = np.concatenate([np.full(len(copy), place) for place, copy in insertions])
    return np.insert(genome, places, np.concatenate([copy for _, copy in insertions]))


def as_draft(genome: I64, rng: np.random.Generator) -> list[I64]:
    """Contigs that end inside repeats, in any order and on either strand."""
    inside = np.flatnonzero(genome >> 2 >> 32 == _REPEAT_SITES >> 32)
    contigs = np.split(genome, np.unique(rng.choice(inside, len(inside) // 1500)))
    kept = [contigs[k] for k in rng.permutation(len(contigs)) if len(contigs[k])]
    return [contig[::-1] ^ 3 if rng.integers(2) else contig for contig in kept]


def assemblies(
    root: bytes, count: int, divergence: float, seed: int, repeats: bool
) -> list[list[I64]]:
    """Each genome's contigs."""
    genomes, rng = simulate(root, count, divergence, seed, repeats), np.random.default_rng(seed)
    return [as_draft(each, rng) if repeats and k % 2 else [each] for k, each in enumerate(genomes)]


def fasta_of(name: str, contigs: list[I64]) -> bytes:
    names = [name] if len(contigs) == 1 else [f"{name}_{k}" for k in range(len(contigs))]
    return b"".join(
        b">%s\n%s\n" % (a.encode(), bases_of(b)) for a, b in zip(names, contigs, strict=True)
    )


def simulate(
    root: bytes, count: int, divergence: float, seed: int = DEFAULT_SEED, repeats: bool = False
) -> list[I64]:
    """Returns the leaves of a balanced tree, about `divergence` apart across its root."""
    rng, rate = np.random.default_rng(seed), divergence / 2 / np.log2(count)
    genomes = [np.arange(len(root)) << 2 | _BASES.searchsorted(np.frombuffer(root, np.uint8))]
    genomes = [with_repeats(genomes[0], rng)] if repeats else genomes
    while len(genomes) < count:
        parent = genomes.pop(0)
        genomes += [descendant(parent, rate, rng), descendant(parent, rate, rng)]
    return genomes


def bases_of(genome: I64) -> bytes:
    return _BASES.take(genome & 3).tobytes()


def generate(
    genome: Path,
    output: Path,
    seed: int,
    count: int,
    bases: int,
    divergence: float,
    repeats: bool = False,
) -> None:
    if count < 2:
        raise ValueError("--count must be at least 2")
    root = re.sub("[^ACGT]", "", next(iter(read_fasta(genome).values())).upper())
    if len(root) < bases:
        raise ValueError(f"{genome} has {len(root):,} bases, fewer than --bases")
    output.mkdir(parents=True, exist_ok=True)
    genomes = assemblies(root[:bases].encode(), count, divergence, seed, repeats)
    for number, contigs in enumerate(genomes):
        (output / f"g{number}.fa").write_bytes(fasta_of(f"g{number}", contigs))


def main() -> None:
    parser = parser_for(__doc__, DEFAULT_SEED)
    parser.add_argument("genome", type=Path, help="FASTA, plain or gzipped")
    parser.add_argument("output", type=Path, help="the folder to write the genomes in")
    for flag, default in (("--count", 5), ("--bases", 1_600_000), ("--divergence", 0.05)):
        parser.add_argument(flag, type=type(default), default=default, help="default: %(default)s")
    parser.add_argument("--repeats", action="store_true", help="add repeats, and make drafts")
    run(parser, generate)


if __name__ == "__main__":
    main()
