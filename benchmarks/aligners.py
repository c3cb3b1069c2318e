"""The aligners that benchmarks run, each on one thread.

A command reads INPUT and writes OUTPUT, or stdout, in a folder of its own.
"""

import sys
from pathlib import Path

from benchmarks.measure import MSA

INPUT = "in.fa"
OUTPUT = "out.fa"

_FAMSA = [sys.executable, str(Path(__file__).with_name("run_famsa.py")), INPUT]
_DIALIGN = "/usr/share/dialign-tx"
_MAFFT = ["mafft", "--quiet", "--anysymbol"]
PEERS = {
    "muscle5": ["muscle", "-threads", "1", "-align", INPUT, "-output", OUTPUT],
    "mafft": [*_MAFFT, INPUT],
    "linsi": [*_MAFFT, "--localpair", "--maxiterate", "1000", INPUT],
    "parttree": [*_MAFFT, "--parttree", INPUT],
    "famsa": _FAMSA,
    "famsa-medoid": [*_FAMSA, "medoid"],
    "clustalo": ["clustalo", "--threads", "1", "-i", INPUT],
    "clustalw": ["clustalw", f"-infile={INPUT}", f"-outfile={OUTPUT}", "-output=fasta", "-quiet"],
    "kalign": ["kalign-py", "-i", INPUT, "-o", OUTPUT],
    "kalign-cli": ["kalign", "--nthreads", "1", "-i", INPUT, "-o", OUTPUT],
    "dialign": ["dialign-tx", _DIALIGN, INPUT, OUTPUT],
    "dialign-dna": ["dialign-tx", "-D", _DIALIGN, INPUT, OUTPUT],
    "prank": ["sh", "-c", f"prank -d={INPUT} -o=p -seed=1 -quiet && mv p.best.fas {OUTPUT}"],
}


def command_of(aligner: str) -> list[str]:
    """Returns the command of a peer, or of `msa-METHOD`, `msa-small` or `msa-medium`. A suffix
    `:P` on one of ours adds `--min-posterior P`."""
    if aligner.startswith("msa-"):
        choice, _, min_posterior = aligner.removeprefix("msa-").partition(":")
        flags = ["--language-model" if choice in ("small", "medium") else "--method", choice]
        flags += ["--min-posterior", min_posterior] if min_posterior else []
        return [*MSA, "progressive", *flags, "-t", "1", INPUT]
    if aligner not in PEERS:
        raise ValueError(f"no aligner is named '{aligner}'; use msa-METHOD, {', '.join(PEERS)}")
    return PEERS[aligner]
