"""Scores aligners on families whose alignment is too large to store.

    python -m benchmarks.large DATA/balifam10000/in/PF00970.fa 1000000 msa-auto famsa-medoid
    python -m benchmarks.large DATA/genomes/pylori/G27.fasta.gz 100000 msa-auto parttree kalign-cli

A family of a suite is grown by `simulate.evolve`, and judged on its reference rows. From a genome,
the 16S rRNA gene is evolved by `simulate.radiate`, and judged on the true alignment of some rows.
Each aligner writes FASTA into a pipe, from which only those rows are kept.
"""

import argparse
import os
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.aligners import INPUT, OUTPUT, command_of
from benchmarks.isolated import measure_isolated
from benchmarks.simulate import evolve, radiate
from msa_cli.formats.read import Reading, read_alignment, read_sequences
from msa_cli.model.alignment import Alignment
from msa_cli.scores.agreement import compare_alignments

_RRNA = re.compile(rb"AGAGTTTGATC[AC]TGGCTCAG.{1200,1700}?AAGTCGTAACAAGGTAACC")
"""Matches the 16S rRNA gene, from primer 27F to primer 1492R."""
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def write_family(source: Path, count: int, rate: float | None, path: Path) -> Alignment:
    """Writes a simulated family of `count` rows to `path`, and returns its reference."""
    reference = source.parent.parent / "ref" / source.name
    if reference.exists():
        path.write_bytes(b"".join(evolve(source, count, rate or 0.05)))
        return read_alignment([str(reference)])
    genome = read_sequences([str(source)]).residues[0].upper()
    gene = _RRNA.search(genome + genome.translate(_COMPLEMENT)[::-1])
    if gene is None:
        raise SystemExit(f"{source} is not in a suite, and has no 16S rRNA gene")
    records, truth = radiate(np.frombuffer(gene[0], np.uint8), count, rate or 0.01)
    path.write_bytes(b"".join(records))
    return truth


def judged_records(pipe: Path, names: set[bytes]) -> tuple[bytes, int]:
    """Returns the FASTA records that have these names, and the number of all records."""
    kept, count, wanted = [], 0, False
    with pipe.open("rb", buffering=1 << 20) as lines:
        while block := lines.read(1 << 22) + lines.readline():
            start = 0
            while (header := block.find(b">", start)) >= 0:
                kept += [block[start:header]] * wanted
                start = block.index(b"\n", header)
                wanted, count = block[header + 1 : start].split()[0] in names, count + 1
                kept += [block[header:start]] * wanted
            kept += [block[start:]] * wanted
    return b"".join(kept), count


def run(aligner: str, folder: Path, reference: Alignment) -> str:
    command, pipe, judged = command_of(aligner), folder / OUTPUT, folder / "judged.fa"
    writes_file = any(OUTPUT in word for word in command)
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        names = set(map(str.encode, reference.sequences.names))
        reading = pool.submit(judged_records, pipe, names)
        try:
            # The pipe is held open, so that the reader ends even if the aligner never writes.
            with pipe.open("wb"):
                cost = measure_isolated(command, folder, folder / "log" if writes_file else pipe)
        except RuntimeError as error:
            return f"failed: {str(error)[-200:]}"
        finally:
            pipe.unlink()
    records, count = reading.result()
    judged.write_bytes(records)
    found = read_alignment([str(judged)], Reading(reference.sequences.alphabet.kind))
    agreement = compare_alignments(found, reference)
    return (
        f"{count:>9,} rows by {found.width:>6,}  "
        f"SP {agreement.sp:.4f}  TC {agreement.tc:.4f}  {cost}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("source", type=Path, help="a suite's in/NAME.fa, or a bacterial genome")
    parser.add_argument("count", type=int)
    parser.add_argument("aligners", nargs="+")
    parser.add_argument("--rate", type=float, help="substitutions per residue per generation")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        reference = write_family(arguments.source, arguments.count, arguments.rate, folder / INPUT)
        for aligner in arguments.aligners:
            print(f"{aligner:<14}{run(aligner, folder, reference)}", flush=True)


if __name__ == "__main__":
    main()
