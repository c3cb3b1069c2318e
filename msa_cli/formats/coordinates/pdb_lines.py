"""Extracts a PDB file's first model, and repairs the lines that gemmi would silently misread."""

import re
from collections.abc import Callable, Iterator

from msa_cli.model import InputError

_ATOMS = ("ATOM", "HETATM")
_POSITION = re.compile(r"((?! {8})[ \d.+-]{8}){3}")
_AMINO_ACID = "ALA|ARG|AS[NP]|CY[SX]|GL[NUY]|HI[SDEP]|ILE|LEU|LYS|MET|PHE|PRO|SER|THR|TRP|TYR|VAL"
_LONG_NAME = re.compile(rf"[NC]({_AMINO_ACID})|(HIS)[ABDEH1]|(LYS|ARG|ASP|GLU|CYS)[HN2]")
"""Matches the four-letter residue names of AMBER (for chain ends) and GROMACS. gemmi could take the
fourth letter for part of the chain's name."""


def first_model(text: str, source: str, warn: Callable[[str], None]) -> str:
    start = re.search(r"(?m)^(ATOM|HETATM)", text)
    end = start and re.compile(r"\n(END|MODEL)").search(text, start.end())
    first, rest = (text[: end.start() + 1], text[end.start() :]) if end else (text, "")
    own, others = _c_alphas(first), _c_alphas(rest)
    if others[: len(own)] != own[: len(others)]:
        warn(f"{source}: only its first structure is read; give the others as files of their own")
    # A file need not end with END, but then its last line is as long as the one before.
    *_, before, last = "", *first[-200:].split("\n")
    if last[:4] == before[:4] == "ATOM" and len(last) < min(66, len(before)):
        raise InputError(f"{source}: is cut off within an atom; copy or download it again")
    return "\n".join(_mended(first.split("\n"), source))


def _c_alphas(text: str) -> list[str]:
    return re.findall(r"\nATOM.{8} CA .(...)", "\n" + text)


def _mended(lines: list[str], source: str) -> Iterator[str]:
    """Checks and repairs the lines. gemmi would read a damaged coordinate as 0, and would merge two
    unnamed chains that have no TER between them."""
    seen, residue, segment = set[str](), "", ""
    for number, line in enumerate(lines, 1):
        if line.startswith(_ATOMS):
            if line[12:16].strip() == "CA" and not _POSITION.match(line, 30):
                raise InputError(f"{source}: line {number} is cut off, or its coordinates damaged")
            if line[20:21] != " " and (name := _LONG_NAME.match(line, 17)):
                line = f"{line[:17]}{name[name.lastindex or 0]} {line[21:]}"
            if line[21:27] != residue and line[:4] == "ATOM" and line[16:17] == " ":
                residue, is_new_segment, segment = line[21:27], line[72:76] != segment, line[72:76]
                if seen and (residue in seen or is_new_segment):
                    seen.clear()
                    yield "TER"
                seen.add(residue)
        elif line.startswith("TER"):
            seen.clear()
        # Old files have other things than the segment, element and charge past column 72.
        yield line[:72]
