"""Time `msa pairwise` beside pyopal and Biopython: whole processes, one thread.

python -m benchmarks.pairwise DATA [--only scores numpy genomes long]
"""

import argparse
import gzip
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from Bio.SeqIO.FastaIO import SimpleFastaParser

from benchmarks.measure import MSA, Command, measure, race

FAMILY = "balifam1000/in/PF00202.fa"
GENOMES = "genomes/human-mito-672.fa.gz"
PEERS = [sys.executable, str(Path(__file__).with_name("pairwise_peers.py"))]
Records = Iterable[tuple[str, str]]


def write_fasta(path: Path, records: Records) -> Path:
    path.write_text("".join(f">{name}\n{letters}\n" for name, letters in records))
    return path


def first_records(source: Path, count: int, folder: Path) -> Path:
    with gzip.open(source, "rt") if source.suffix == ".gz" else source.open() as file:
        return write_fasta(folder / "input.fa", islice(SimpleFastaParser(file), count))


def ours(path: Path, *flags: str | Path) -> Command:
    return [*MSA, "pairwise", path, "-t", "1", *flags]


def scores_in(path: Path) -> Iterator[float]:
    """Reads line by line, since this process's peak memory counts toward later commands'."""
    with path.open() as file:
        yield from (float(line.split("\t")[2]) for line in islice(file, 1, None))


def compare(command: Command, peer: str, path: Path, repeats: int) -> None:
    """Race a command of ours with a peer, and check that they find the same scores."""
    mine, theirs = path.with_name("msa.tsv"), path.with_name("peer.tsv")
    costs = race({"msa": [*command, "-o", mine], peer: [*PEERS, peer, path, theirs]}, repeats)
    agree = Counter(a == b for a, b in zip(scores_in(mine), scores_in(theirs), strict=True))
    print(
        f"  {costs[peer].cpu / costs['msa'].cpu:.2f} times the speed; "
        f"{agree[False]:,} of {agree.total():,} scores differ"
    )


def scores(options: argparse.Namespace, folder: Path) -> None:
    print(f"All pairs of {options.proteins} proteins, global scores")
    path = first_records(options.data / FAMILY, options.proteins, folder)
    compare(ours(path, "--score-only"), "pyopal", path, options.repeats)


def numpy_scores(options: argparse.Namespace, folder: Path) -> None:
    print(f"All pairs of {options.proteins} proteins, global scores, on the NumPy back end")
    path = first_records(options.data / FAMILY, options.proteins, folder)
    compare(["env", "MSA_BACKEND=numpy", *ours(path, "--score-only")], "biopython-scores", path, 1)


def genomes(options: argparse.Namespace, folder: Path) -> None:
    print("Two mitochondrial genomes, with traceback")
    path = first_records(options.data / GENOMES, 2, folder)
    compare(ours(path), "biopython-alignment", path, options.repeats)


def long_pair(options: argparse.Namespace, folder: Path) -> None:
    print("150,000 random bases and a copy with one change in ten, with traceback")
    rng = random.Random(1)
    original = rng.choices("ACGT", k=150_000)
    changed = list(original)
    for _ in range(5000):
        changed[rng.randrange(len(changed))] = rng.choice("ACGT")
        del changed[rng.randrange(len(changed))]
        changed.insert(rng.randrange(len(changed)), rng.choice("ACGT"))
    path = write_fasta(folder / "input.fa", [("a", "".join(original)), ("b", "".join(changed))])
    print(f"  {'msa':<28}{measure(ours(path))}")


BENCHMARKS: dict[str, Callable[[argparse.Namespace, Path], None]] = {
    "scores": scores,
    "numpy": numpy_scores,
    "genomes": genomes,
    "long": long_pair,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds balifam1000 and genomes")
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    parser.add_argument("--proteins", type=int, default=700)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for name in options.only:
        with tempfile.TemporaryDirectory() as folder:
            BENCHMARKS[name](options, Path(folder))


if __name__ == "__main__":
    main()
