"""Makes very large families by evolving real sequences.

python -m benchmarks.simulate FAMILY.fa COUNT > larger.fa
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msa_cli.formats.read import read_sequences
from msa_cli.model.alignment import Alignment, Layout
from msa_cli.model.alphabet import DNA
from msa_cli.model.arrays import I64, U8, offsets_of
from msa_cli.model.sequences import Sequences

_BASES = np.frombuffer(b"ACGT", np.uint8)
_JUDGED_ROWS = 100
"""`radiate` returns the true alignment of this many rows."""


def mutate(letters: U8, rate: float, rng: np.random.Generator) -> U8:
    """Returns a copy with a share `rate` of the letters replaced by others of the sequence, and a
    twentieth as many insertions and deletions, two letters long on average."""
    child = letters.copy()
    changed = rng.integers(len(child), size=rng.binomial(len(child), rate))
    child[changed] = rng.choice(letters, len(changed))
    for _ in range(rng.binomial(len(child), rate / 20)):
        place, size = int(rng.integers(1, len(child) + 1)), int(rng.geometric(0.5))
        if rng.random() < 0.5:
            child = np.concatenate([child[:place], child[place + size :]])
        else:
            child = np.concatenate([child[:place], rng.choice(letters, size), child[place:]])
    return child


def evolve(path: Path, count: int, rate: float = 0.05, seed: int = 0) -> Iterator[bytes]:
    """Yields `count` FASTA records: the file's own, then mutants of any sequence so far."""
    real = read_sequences([str(path)])
    rng = np.random.default_rng(seed)
    rows = [np.frombuffer(letters, np.uint8) for letters in real.residues]
    for number in range(count):
        if number == len(rows):
            rows.append(mutate(rows[rng.integers(len(rows))], rate, rng))
        name = real.names[number] if number < len(real) else f"simulated{number}"
        yield b">%s\n%s\n" % (name.encode(), rows[number].tobytes())


def radiate(gene: U8, count: int, rate: float, seed: int = 0) -> tuple[list[bytes], Alignment]:
    """Returns FASTA records of a gene's descendants, on a tree where any lineage is as likely to
    split next, and the true alignment of the first few."""
    rng = np.random.default_rng(seed)
    # A number's two low bits are the base. The others name its site, and rise along the alignment.
    rows = [np.arange(1, len(gene) + 1) << 48 | _BASES.searchsorted(gene)]
    while len(rows) < count:
        parent = int(rng.integers(len(rows)))
        rows.append(_descendant(rows[parent], rate, rng))
        rows[parent] = _descendant(rows[parent], rate, rng)
    rows = [rows[row] for row in rng.permutation(count)]
    names = [f"simulated{number}" for number in range(count)]
    letters = [_BASES[row & 3].tobytes() for row in rows]
    sites, columns = np.unique(np.concatenate(rows[:_JUDGED_ROWS]) >> 2, return_inverse=True)
    judged = Sequences(names[:_JUDGED_ROWS], letters[:_JUDGED_ROWS], DNA)
    offsets = offsets_of(list(map(len, judged.residues)))
    records = [b">%s\n%s\n" % pair for pair in zip(map(str.encode, names), letters, strict=True)]
    return records, Alignment(judged, Layout(columns.astype(np.int32), offsets, len(sites)))


def _descendant(parent: I64, rate: float, rng: np.random.Generator) -> I64:
    """Mutates as `mutate` does, except that two substitutions in three are transitions."""
    child = parent.copy()
    changed = rng.integers(len(child), size=rng.binomial(len(child), rate))
    child[changed] ^= np.array([2, 2, 2, 2, 1, 3])[rng.integers(6, size=len(changed))]
    for _ in range(rng.binomial(len(child), rate / 20)):
        place, size = int(rng.integers(1, len(child))), int(rng.geometric(0.5))
        if rng.random() < 0.5:
            child = np.concatenate([child[:place], child[place + size :]])
        else:
            sites = np.sort(rng.integers((child[place - 1] >> 2) + 1, child[place] >> 2, size))
            child = np.insert(child, place, sites << 2 | rng.integers(4, size=size))
    return child


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument(
        "--rate", type=float, default=0.05, help="substitutions per residue per generation"
    )
    arguments = parser.parse_args()
    sys.stdout.buffer.writelines(evolve(arguments.family, arguments.count, arguments.rate))


if __name__ == "__main__":
    main()
