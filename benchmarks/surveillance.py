"""Times adding thousands of genomes to a reference, beside minimap2, and listing variants.

python -m benchmarks.surveillance GENOME.fa.gz [--count 5000] [--many 100000]

The reference is the genome's first 30,000 bases. The others descend from it in lineages, each with
changes of its own, runs of N and ragged ends.
"""

import argparse
import re
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.isolated import measure_isolated
from benchmarks.measure import MSA, Command, Cost
from benchmarks.simulate import mutate
from msa_cli.formats.read import read_sequences
from msa_cli.model import DNA, U8
from msa_cli.model.coding import complement

_GENOME_LENGTH = 30_000
_LINEAGES = 200


def outbreak(reference: U8, count: int) -> Iterator[bytes]:
    """Yields FASTA records in lines of 70, with about 100 changes and 5 indels each."""
    rng, lineages = np.random.default_rng(0), [reference]
    while len(lineages) < _LINEAGES:
        lineages.append(mutate(lineages[rng.integers(len(lineages))], 0.0006, rng))
    for number in range(count):
        genome = mutate(lineages[rng.integers(_LINEAGES)], 0.0006, rng)
        for start in rng.integers(len(genome), size=rng.poisson(2)):
            genome[start : start + rng.integers(50, 400)] = ord("N")
        letters = genome[rng.integers(60) : -1 - rng.integers(120)].tobytes()
        lines = [letters[start : start + 70] for start in range(0, len(letters), 70)]
        yield b"\n".join([b">sample%d" % number, *lines, b""])


def orfs_as_gff(letters: bytes) -> Iterator[str]:
    """Yields the open reading frames of 100 codons or more, on both strands."""
    for strand, bases in ("+", letters), ("-", complement(letters, DNA)[::-1]):
        for orf in re.finditer(rb"ATG(?:(?!TAA|TAG|TGA)...){99,}(?:TAA|TAG|TGA)", bases):
            start, stop = orf.span()
            start, stop = (
                (start, stop) if strand == "+" else (len(bases) - stop, len(bases) - start)
            )
            yield f"reference\t.\tCDS\t{start + 1}\t{stop}\t.\t{strand}\t0\tName=orf{start + 1}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("genome")
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--many", type=int, default=100_000, help="a multiple of --count, piped")
    arguments = parser.parse_args()
    letters = read_sequences([arguments.genome]).residues[0][:_GENOME_LENGTH].upper()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "reference.fa").write_bytes(b">reference\n%s\n" % letters)
        with (folder / "new.fa").open("wb") as file:
            file.writelines(outbreak(np.frombuffer(letters, np.uint8), arguments.count))

        def run(title: str, command: Command) -> Cost:
            cost = measure_isolated(command, folder)
            print(f"  {title:<28}{cost}", flush=True)
            return cost

        print(f"{arguments.count:,} genomes, {(folder / 'new.fa').stat().st_size / 2**20:.0f} MB")
        adding = [*MSA, "progressive", "--add-to", "reference.fa", "--keep-length", "-t", "1"]
        ours = run("--keep-length", [*adding, "new.fa"])
        flags = "-a", "-x", "asm20", "--score-N=0", "-t", "1"
        peer = run("minimap2", ["minimap2", *flags, "reference.fa", "new.fa"])
        print(f"  {peer.cpu / ours.cpu:.1f} times minimap2's speed")
        run("from scratch", [*MSA, "progressive", "new.fa", "-t", "1"])
        annotated = [*adding, "--annotation", "genes.gff3"]
        (folder / "genes.gff3").write_text("".join(orfs_as_gff(letters)))
        run("--annotation", [*annotated, "new.fa", "-o", "aligned.afa"])
        listing = [*MSA, "variants", "--annotation", "genes.gff3"]
        run("variants", [*listing, "aligned.afa"])
        copies = " new.fa" * (arguments.many // arguments.count)
        run(f"{arguments.many:,} down a pipe", ["sh", "-c", f"cat{copies} | {shlex.join(adding)}"])
        copies = copies.replace("new.fa", "aligned.afa")
        run("variants down a pipe", ["sh", "-c", f"cat{copies} | {shlex.join(listing)}"])


if __name__ == "__main__":
    main()
