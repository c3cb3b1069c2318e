"""Telling protein from nucleotides by their letters."""

from collections.abc import Sequence

from msa_cli.formats.records import GAPS
from msa_cli.model.alphabet import Kind

_BASES = b"ACGTUN"
_AMBIGUOUS_BASES = b"RYSWKMBDHV"
_SILENT = b"X?*" + GAPS
"""Says nothing about the kind."""


def _sort_letters() -> bytes:
    table = bytearray(b"p" * 256)
    for letters, group in ((_BASES, "b"), (_AMBIGUOUS_BASES, "a")):
        for letter in letters + letters.lower():
            table[letter] = ord(group)
    return bytes(table)


_GROUPS = _sort_letters()
"""Translates a letter to b (a base), a (an ambiguity code) or p (only in protein)."""


def _groups_of(row: bytes) -> bytes:
    return row.translate(_GROUPS, _SILENT + b"x")


def _different_bases(row: bytes) -> int:
    spellings = (b"Aa", b"Cc", b"Gg", b"TtUu")
    return sum(any(letter in row for letter in spelling) for spelling in spellings)


def is_surely_protein(row: bytes) -> bool:
    groups = _groups_of(row)
    return b"p" in groups and groups.count(b"b") < 0.8 * len(groups)


def is_surely_nucleotide(row: bytes) -> bool:
    if ord("L") in row:  # settles nearly every protein at once
        return False
    groups = _groups_of(row)
    if b"p" in groups or len(groups) < 8:
        return False
    # Ambiguity codes are amino acids too, so a short row must be all bases.
    needed = 0.95 if len(groups) < 50 else 0.7
    return groups.count(b"b") >= needed * len(groups) and _different_bases(row) >= 3


def detect_kind(rows: Sequence[bytes]) -> Kind:
    if any(map(is_surely_protein, rows)):
        return "protein"
    letters = b"".join(rows)
    groups = _groups_of(letters)
    share = groups.count(b"b") / max(1, len(groups))
    if b"p" in groups:
        # Nucleotides with a slip, which the reader will point at.
        is_nucleotide = share >= 0.9 and _different_bases(letters) >= 3
    else:
        is_nucleotide = share > 0.6 or (share >= 0.25 and _different_bases(letters) == 4)
    if not is_nucleotide:
        return "protein"
    uracils = letters.count(b"U") + letters.count(b"u")
    return "rna" if uracils and uracils > letters.count(b"T") + letters.count(b"t") else "dna"
