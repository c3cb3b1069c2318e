"""Telling protein from nucleotides by their letters."""

from collections.abc import Sequence

from msa_cli.formats.records import GAPS
from msa_cli.model.alphabet import Kind

_BASES = b"ACGTUN"
_PLAIN = _BASES + _BASES.lower()
_AMBIGUOUS_BASES = b"RYSWKMBDHV"
_UNINFORMATIVE = b"X?*" + GAPS
"""These characters say nothing about the kind of sequence."""
_FIRST_ROWS = 20
"""This many rows are tried first: they settle most proteins, and spare a look at the rest."""


def _sort_letters() -> bytes:
    table = bytearray(b"p" * 256)
    for letters, group in ((_BASES, "b"), (_AMBIGUOUS_BASES, "a"), (b"I", "i")):
        for letter in letters + letters.lower():
            table[letter] = ord(group)
    return bytes(table)


_GROUPS = _sort_letters()
"""Translates a letter to b (a base), a (an ambiguity code), i (inosine?) or p (only protein)."""


def _groups_of(row: bytes) -> bytes:
    return row.translate(_GROUPS, _UNINFORMATIVE + b"x")


def _different_bases(row: bytes) -> int:
    spellings = (b"Aa", b"Cc", b"Gg", b"TtUu")
    return sum(any(letter in row for letter in spelling) for spelling in spellings)


def is_surely_protein(row: bytes) -> bool:
    groups = _groups_of(row)
    if b"p" in groups:
        return groups.count(b"b") < 0.8 * len(groups)
    return b"i" in groups and groups.count(b"b") < 0.4 * len(groups)


def is_surely_nucleotide(row: bytes) -> bool:
    if ord("L") in row:  # settles nearly every protein at once
        return False
    groups = _groups_of(row)
    if b"p" in groups or b"i" in groups or len(groups) < 8:
        return False
    # Ambiguity codes are amino acids too, so a short row must be all bases.
    needed = 0.95 if len(groups) < 50 else 0.7
    return groups.count(b"b") >= needed * len(groups) and _different_bases(row) >= 3


def detect_kind(rows: Sequence[bytes]) -> Kind:
    if any(rows) and not any(row.translate(None, _PLAIN) for row in rows):  # as most genomes are
        return nucleotide_kind(rows)
    if any(map(is_surely_protein, rows[:_FIRST_ROWS])):
        return "protein"
    letters = b"".join(rows)
    groups = _groups_of(letters)
    if (b"p" in groups or b"i" in groups) and any(map(is_surely_protein, rows)):
        return "protein"
    share = groups.count(b"b") / max(1, len(groups))
    if b"p" in groups:
        # These may be nucleotides with a typo, which the reader will report.
        is_nucleotide = share >= 0.9 and _different_bases(letters) >= 3
    elif b"i" in groups:
        is_nucleotide = _is_inosine(letters, groups)
    else:
        is_nucleotide = share > 0.6 or (share >= 0.25 and _different_bases(letters) == 4)
    return nucleotide_kind([letters]) if is_nucleotide else "protein"


def _is_inosine(letters: bytes, groups: bytes) -> bool:
    """Tells whether I is inosine, not isoleucine: the other letters must plainly be bases."""
    bases, ambiguous = groups.count(b"b"), groups.count(b"a")
    enough_kinds = _different_bases(letters) >= (4 if ambiguous * 10 > bases else 3)
    return bases >= 8 and bases >= 0.65 * (bases + ambiguous) and enough_kinds


def nucleotide_kind(rows: Sequence[bytes]) -> Kind:
    def count(letters: bytes) -> int:
        return sum(row.count(letter) for row in rows for letter in letters if letter in row)

    return "rna" if (uracils := count(b"Uu")) and uracils > count(b"Tt") else "dna"
