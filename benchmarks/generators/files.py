"""Reading and writing a suite's FASTA files, with case and gaps kept as they are."""

import gzip
from pathlib import Path

Rows = dict[str, str]
"""Sequences or aligned rows by name, in the order of their file."""


def read_fasta(path: Path) -> Rows:
    """Reads a plain or gzipped file, which must have at least one record."""
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        text = file.read()
    if not text.startswith(">"):
        raise ValueError(f"{path} is not FASTA")
    records = (record.partition("\n") for record in ("\n" + text).split("\n>")[1:])
    return {header.split()[0]: "".join(lines.split()) for header, _, lines in records}


def read_folder(folder: Path) -> dict[str, Rows]:
    """Returns the rows of each NAME.fa in a folder by NAME, in sorted order."""
    paths = sorted(folder.glob("*.fa"))
    if not paths:
        raise FileNotFoundError(f"{folder} has no *.fa")
    return {path.stem: read_fasta(path) for path in paths}


def residues(row: str) -> str:
    """Returns an aligned row's sequence, in upper case and without gaps."""
    return row.replace("-", "").upper()


def sequences_of(alignment: Rows) -> Rows:
    return {name: residues(row) for name, row in alignment.items()}


def write_family(suite: Path, family: str, sequences: Rows, reference: Rows) -> None:
    """Writes SUITE/in/FAMILY.fa and SUITE/ref/FAMILY.fa."""
    for folder, rows in ((suite / "in", sequences), (suite / "ref", reference)):
        folder.mkdir(parents=True, exist_ok=True)
        text = "".join(f">{name}\n{row}\n" for name, row in rows.items())
        (folder / f"{family}.fa").write_text(text)
