"""What each column of an alignment has in common."""

from collections.abc import Iterator

import numpy as np

from msa_cli.model.alignment import GAP, Alignment
from msa_cli.model.arrays import F64, I64

# Clustal's groups of amino acids that are strongly and weakly alike.
_STRONG = ("STA", "NEQK", "NHQK", "NDEQ", "QHRK", "MILV", "MILF", "HY", "FYW")
_WEAK = (
    "CSA", "ATV", "SAG", "STNK", "STPA", "SGND", "SNDEQK", "NDEQHK", "NEQHRK", "FVLIM", "HFY",
)  # fmt: skip


def conservation_marks(alignment: Alignment) -> bytes:
    """Clustal's line: `*` for one residue throughout, `:` and `.` for like amino acids."""
    alphabet, columns = alignment.sequences.alphabet, alignment.layout.columns
    present = np.zeros((len(alphabet), alignment.width), bool)
    present[alignment.sequences.encoded.codes, columns] = True
    marks = np.full(alignment.width, ord(" "), np.uint8)
    if alphabet.kind == "protein":
        for mark, groups in ((".", _WEAK), (":", _STRONG)):
            for group in groups:
                outsiders = [letter not in group for letter in alphabet.letters]
                marks[~present[outsiders].any(axis=0)] = ord(mark)
    marks[present.sum(axis=0, dtype=np.uint8) == 1] = ord("*")
    marks[np.bincount(columns, minlength=alignment.width) < len(alignment)] = ord(" ")
    return marks.tobytes()


def consensus_row(alignment: Alignment) -> bytes:
    """Each column's commonest residue (the first in the alphabet, on a tie): in upper case if over
    half the rows have it, and a gap if over half have a gap."""
    alphabet = alignment.sequences.alphabet
    letters = alphabet.letters.replace("T", "U") if alphabet.kind == "rna" else alphabet.letters
    row = np.full(alignment.width, GAP, np.uint8)
    most, filled = np.zeros((2, alignment.width), np.int64)
    for letter, counts in zip(letters, _counts_by_letter(alignment), strict=True):
        row[counts > most] = ord(letter.lower())
        row[2 * counts > len(alignment)] = ord(letter)
        np.maximum(most, counts, out=most)
        filled += counts
    row[2 * filled < len(alignment)] = GAP
    return row.tobytes()


def column_agreement(alignment: Alignment) -> F64:
    """For each column, the share of the rows that have its commonest residue."""
    most = np.zeros(alignment.width)
    for counts in _counts_by_letter(alignment):
        np.maximum(most, counts, out=most)
    return most / len(alignment)


def _counts_by_letter(alignment: Alignment) -> Iterator[I64]:
    codes = alignment.sequences.encoded.codes
    for code in range(len(alignment.sequences.alphabet)):
        yield np.bincount(alignment.layout.columns[codes == code], minlength=alignment.width)
