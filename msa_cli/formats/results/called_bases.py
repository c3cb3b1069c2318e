"""Writes called sequences as FASTQ with their qualities, or as FASTA without them."""

from collections.abc import Iterator

import numpy as np

from msa_cli.formats.writers.fasta import write_rows
from msa_cli.model import Sequences

FORMATS = ("fasta", "fastq")


def write_called(sequences: Sequences, format_name: str) -> Iterator[bytes]:
    if format_name == "fasta":
        rows = (np.frombuffer(row, np.uint8)[None] for row in sequences.residues)
        return write_rows(sequences.headers, rows)
    records = zip(sequences.headers, sequences.residues, sequences.qualities or (), strict=True)
    return (b"@%s\n%s\n+\n%s\n" % (header.encode(), *lines) for header, *lines in records)
