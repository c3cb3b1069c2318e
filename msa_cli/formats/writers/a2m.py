"""A2M with dots, as SAM and HMMER read it: case says which columns are the model's."""

from collections.abc import Iterator

import numpy as np

from msa_cli.formats.writers.fasta import write_rows
from msa_cli.model import GAP, Alignment, Bools, Monitor, Sequences
from msa_cli.model.alphabet import LOWER_CASE_BIT
from msa_cli.model.names import listed

# O asks SAM for a free insertion module, and HMMER skips it.
_RESIDUES = b"ABCDEFGHIJKLMNPQRSTUVWXYZ"


def write_a2m(alignment: Alignment) -> Iterator[bytes]:
    unknown = ord(_unknown(alignment.sequences))
    as_match = np.full(256, unknown, np.uint8)
    as_match[list(_RESIDUES + _RESIDUES.lower())] = list(_RESIDUES * 2)
    as_insert = as_match | LOWER_CASE_BIT
    as_match[GAP], as_insert[GAP] = GAP, ord(".")
    is_insert = _insert_columns(alignment)
    blocks = (np.where(is_insert, as_insert[rows], as_match[rows]) for rows in alignment.blocks())
    return write_rows(alignment.sequences.headers, blocks)


def check_residues(sequences: Sequences, monitor: Monitor) -> None:
    unwritable = [row.upper().translate(None, _RESIDUES) for row in sequences.residues]
    if names := [name for name, found in zip(sequences.names, unwritable, strict=True) if found]:
        letters = " ".join(sorted(set(b"".join(unwritable).decode())))
        monitor.warn(
            f"a2m cannot hold {letters}, so {_unknown(sequences)} is written in {listed(names)}; "
            "fasta keeps every letter"
        )


def _unknown(sequences: Sequences) -> str:
    return "N" if sequences.alphabet.is_nucleotide else "X"


def _insert_columns(alignment: Alignment) -> Bools:
    """Finds the columns that the input marks as insertions, by an RF line or by case. Readers do
    not keep insertions aligned, so marking any others would lose part of the alignment."""
    if reference := alignment.annotation and alignment.annotation.marks.get("RF"):
        is_insert = np.isin(np.frombuffer(reference, np.uint8), list(b".-_~"))
    else:
        letters = np.frombuffer(b"".join(alignment.sequences.residues), "S1")
        is_insert = np.zeros(alignment.width, bool)
        is_insert[alignment.layout.columns[np.char.islower(letters)]] = True
        has_upper_case = alignment.layout.columns[np.char.isupper(letters)]
        if not len(has_upper_case) or is_insert[has_upper_case].any():
            is_insert[:] = False
    return np.zeros_like(is_insert) if is_insert.all() else is_insert
