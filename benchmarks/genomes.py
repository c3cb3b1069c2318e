"""Times the default on whole genomes beside MAFFT, and as their number and length grow.

python -m benchmarks.genomes GENOMES.fa.gz [--no-peer]
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Command, Cost
from benchmarks.simulate import evolve, mutate
from msa_cli.formats.read import read_sequences

_MUTATION_RATE = 0.001
_UNIT_COSTS = "--match", "0", "--mismatch", "-1", "--gap", "1"


def long_genomes(length: int, count: int = 20) -> Iterator[bytes]:
    """Yields FASTA records: a random sequence, then mutants of any sequence so far."""
    rng = np.random.default_rng(0)
    rows = [rng.choice(np.frombuffer(b"ACGT", np.uint8), length)]
    while len(rows) < count:
        rows.append(mutate(rows[rng.integers(len(rows))], _MUTATION_RATE, rng))
    for number, row in enumerate(rows):
        yield b">simulated%d\n%s\n" % (number, row.tobytes())


def run(name: str, command: Command, folder: Path) -> tuple[Cost, int]:
    """Print and return what a command takes, and its alignment's unit-cost sum of pairs."""
    output = folder / "out.fa"
    cost = measure_isolated(command, folder, output)
    scored = subprocess.check_output([*MSA, "score", str(output), *_UNIT_COSTS, "-f", "json"])
    edits = -json.loads(scored)["score"]
    print(f"  {name:<28}{cost}  sum of pairs {edits:,}", flush=True)
    return cost, edits


def print_growth(small: Cost, large: Cost) -> None:
    time, memory = large.cpu / small.cpu, large.peak_mb / small.peak_mb
    print(f"  ten times the input: {time:.1f} times the CPU time, {memory:.1f} times the memory")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genomes", type=Path)
    parser.add_argument("--no-peer", action="store_true", help="leave MAFFT out")
    arguments = parser.parse_args()
    count = len(read_sequences([str(arguments.genomes)]))
    with tempfile.TemporaryDirectory() as name:
        folder, path = Path(name), Path(name, "in.fa")

        def ours(title: str, records: Iterator[bytes]) -> tuple[Cost, int]:
            with path.open("wb") as file:
                file.writelines(records)
            return run(title, [*MSA, "progressive", path, "-t", "1"], folder)

        real, edits = ours(f"{count:,} genomes", evolve(arguments.genomes, count))
        if not arguments.no_peer:
            peer, peer_edits = run("MAFFT", ["mafft", "--quiet", "--anysymbol", path], folder)
            print(
                f"  {peer.cpu / real.cpu:.0f} times MAFFT's speed (the target is 5), "
                f"{edits / peer_edits:.3f} times its sum of pairs (at most 1.01)"
            )
        many, _ = ours(
            f"{10 * count:,}, simulated", evolve(arguments.genomes, 10 * count, _MUTATION_RATE)
        )
        print_growth(real, many)
        short, _ = ours("20 of 100,000, simulated", long_genomes(100_000))
        long, _ = ours("20 of 1,000,000, simulated", long_genomes(1_000_000))
        print_growth(short, long)


if __name__ == "__main__":
    main()
