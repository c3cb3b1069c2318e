"""Parsers of secondary structure, for proteins and for RNA.

Bad input raises a ValueError whose message is meant to follow the row's name.
"""

import re
from collections import defaultdict

import numpy as np

from msa_cli.model import I32, U8
from msa_cli.model.annotation import OPENERS
from msa_cli.model.tracks import STATES, UNPAIRED

_SPELLINGS = ("HGI", "EB", "CLTSP-.~_", "X?")
"""These letters stand for each of STATES, DSSP's finer ones included, and last for unknown."""
_CODES = {letter: code for code, letters in enumerate(_SPELLINGS) for letter in letters}
_ENERGY_PATTERN = r"\s[({\[]\s*[-+]?\d.*"
"""ViennaRNA prints a free energy after a structure."""
_UNPAIRED_MARKS = b".,:_-~x|"


def states_in(lines: list[str], residues: str) -> U8:
    """Parse a state for each residue. The lines may start with the sequence, and may have gaps."""
    text, protein = "".join("".join(lines).split()).upper(), residues.upper().removesuffix("*")
    if len(text) >= 2 * len(protein):
        text = text.removeprefix(protein).removeprefix("*")
    if invalid := next((letter for letter in text if letter not in _CODES), None):
        raise ValueError(f"has '{invalid}', which is no state; give H, E or C for each residue")
    if len(text) > len(residues) and len(bare := re.sub(r"[-.]", "", text)) >= len(protein):
        text = bare
    if len(text) not in (len(protein), len(residues)):
        advice = "; write coil as C, since blanks do not count" if " " in "".join(lines) else ""
        raise ValueError(
            f"has {len(text):,} states, and its sequence {len(protein):,} residues{advice}"
        )
    codes = [_CODES[letter] for letter in text] + [len(STATES)] * (len(residues) - len(text))
    return np.array(codes, np.uint8)


def partners_in(lines: list[str], residues: str) -> I32:
    """Parse each base's partner from dot-bracket or WUSS notation, in which letters mark
    pseudoknots. The sequence may come first. Of several structures, as `RNAfold -p` prints them,
    the first is used."""
    lines = ["".join(re.sub(_ENERGY_PATTERN, "", line).split()) for line in lines]
    marks = ""
    for line in lines:
        if len(marks) < len(residues) and (marks or not re.fullmatch("(?i)[ACGTUN]+", line)):
            marks += line
    if not re.search(r"[][<>(){}.,:_-]", marks):
        raise ValueError("has no brackets or dots; nucleotides take dot-bracket notation")
    if len(marks) != len(residues):
        raise ValueError(f"has {len(marks):,} marks, and its sequence {len(residues):,} bases")
    partners = np.full(len(marks), UNPAIRED, np.int32)
    unclosed: defaultdict[int, list[int]] = defaultdict(list)
    for place, mark in enumerate(map(ord, marks)):
        if mark in OPENERS.values():
            unclosed[mark].append(place)
        elif mark in OPENERS and unclosed[OPENERS[mark]]:
            partners[place] = partner = unclosed[OPENERS[mark]].pop()
            partners[partner] = place
        elif mark > 127 or mark not in _UNPAIRED_MARKS:
            raise ValueError(f"has '{chr(mark)}' at {place + 1:,}, which closes no pair")
    if left := [places[0] for places in unclosed.values() if places]:
        raise ValueError(f"has '{marks[min(left)]}' at {min(left) + 1:,}, which is never closed")
    return partners
