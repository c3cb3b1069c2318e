"""Nucleotides as their other strand, and as the protein they code for."""

from dataclasses import replace
from itertools import product

import numpy as np

from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import PROTEIN
from msa_cli.model.arrays import Bools
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.job import Monitor
from msa_cli.model.sequences import Sequences
from msa_cli.model.wording import first_few

_AMBIGUOUS, _THEIR_COMPLEMENTS = b"RYKMBVDH", b"YRMKVBHD"
_STOPS_NAMED = 5


def turned_round(sequences: Sequences, which: Bools) -> Sequences:
    """Each keeps its case, and its own choice of T or U."""

    def other_strand(letters: bytes) -> bytes:
        upper = letters.upper()
        uracil = b"T" not in upper and (b"U" in upper or sequences.alphabet.kind == "rna")
        old, new = b"ACGTU" + _AMBIGUOUS, (b"UGCAA" if uracil else b"TGCAA") + _THEIR_COMPLEMENTS
        return letters.translate(bytes.maketrans(old + old.lower(), new + new.lower()))[::-1]

    rows = zip(sequences.residues, which, strict=True)
    return replace(sequences, residues=[other_strand(row) if turn else row for row, turn in rows])


def translated(sequences: Sequences, genetic_code: int, monitor: Monitor) -> Sequences:
    """By an NCBI table. A stop is `*`, and a codon with an ambiguous base is X."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    if genetic_code not in tables:
        known = ", ".join(map(str, sorted(tables)))
        raise UsageError(f"there is no genetic code {genetic_code}; NCBI's are {known}")
    for name, letters in zip(sequences.names, sequences.residues, strict=True):
        if len(letters) % 3:
            raise InputError(
                f"record '{name}' has {len(letters):,} bases, which is not whole codons; "
                "trim it to its reading frame, or pad it with N"
            )
    meanings = np.full((5, 5, 5), ord("X"), np.uint8)
    for codon in product(range(4), repeat=3):
        bases = "".join(sequences.alphabet.letters[base] for base in codon)
        meanings[codon] = ord(tables[genetic_code].forward_table.get(bases, "*"))
    proteins = [
        meanings[tuple(np.minimum(codes, 4).reshape(-1, 3).T)].tobytes()
        for codes in sequences.encoded
    ]
    stops = [
        f"'{name}' at codon {protein.index(b'*') + 1}"
        for name, protein in zip(sequences.names, proteins, strict=True)
        if b"*" in protein[:-1]
    ]
    if stops:
        monitor.warn(
            f"a stop codon interrupts {first_few(stops, _STOPS_NAMED)}; "
            "check the reading frame and --genetic-code"
        )
    return Sequences(sequences.headers, proteins, PROTEIN)


def by_bases(layout: Layout) -> Layout:
    """From a layout of codons."""
    columns = 3 * layout.columns[:, None] + np.arange(3, dtype=np.int32)
    return Layout(columns.ravel().astype(np.int32), 3 * layout.offsets, 3 * layout.width)


def by_codons(layout: Layout, names: list[str]) -> Layout:
    """From a layout of bases, whose rows are whole codons."""
    codons = Layout(layout.columns[::3] // 3, layout.offsets // 3, layout.width // 3)
    if len(broken := np.flatnonzero(by_bases(codons).columns != layout.columns)):
        name = names[np.searchsorted(layout.offsets, broken[0], "right") - 1]
        raise InputError(f"a gap breaks the frame of '{name}'; --codon needs aligned codons")
    if layout.width % 3:
        raise InputError("the alignment's length is not whole codons, which --codon needs")
    return codons
