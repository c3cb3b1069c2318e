"""Families larger than any real one to hand, made by evolving real sequences.

python -m benchmarks.simulate FAMILY.fa COUNT > larger.fa
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msa_cli.formats.read import read_sequences
from msa_cli.model.arrays import U8


def mutate(letters: U8, rate: float, rng: np.random.Generator) -> U8:
    """A share `rate` of the letters replaced by others of the sequence; a twentieth as many
    insertions and deletions, two letters long on average."""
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
    """FASTA records: the file's own, then mutants of any sequence so far, up to `count`."""
    real = read_sequences([str(path)])
    rng = np.random.default_rng(seed)
    rows = [np.frombuffer(letters, np.uint8) for letters in real.residues]
    for number in range(count):
        if number == len(rows):
            rows.append(mutate(rows[rng.integers(len(rows))], rate, rng))
        name = real.names[number] if number < len(real) else f"simulated{number}"
        yield b">%s\n%s\n" % (name.encode(), rows[number].tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", type=Path)
    parser.add_argument("count", type=int)
    parser.add_argument("--rate", type=float, default=0.05, help="changes a letter a generation")
    arguments = parser.parse_args()
    sys.stdout.buffer.writelines(evolve(arguments.family, arguments.count, arguments.rate))


if __name__ == "__main__":
    main()
