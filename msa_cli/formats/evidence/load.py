"""Loads the `Evidence` that flags name: embeddings, homologues, structures and a language model."""

import os
import re
import threading
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from msa_cli.formats.evidence.structures import read_structures
from msa_cli.formats.files.source import STDIN, read_text, source_name, streamed_lines
from msa_cli.formats.readers.biopython import simple_fasta_parser
from msa_cli.formats.residues.kinds import detect_kind
from msa_cli.model import InputError, Monitor
from msa_cli.model.evidence import Evidence

_BLOCK = 1 << 21
"""A database of homologues is read in blocks of about this many residues."""
_NOT_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())


def read_evidence(
    monitor: Monitor,
    language_model: str | None = None,
    embeddings: str | Mapping[str, Any] | None = None,
    homologs: str | None = None,
    secondary_structure: str | Mapping[str, str] | None = None,
    structures: Sequence[str] = (),
) -> Evidence:
    """Reads what each flag names. The model comes last, since it may need a download."""
    arrays = _Archive(embeddings) if isinstance(embeddings, str) else embeddings
    database = _database(homologs) if homologs else None
    states = None if secondary_structure is None else _state_lines(secondary_structure)
    chains = read_structures(structures, monitor) if structures else None
    checkpoint = None
    if language_model:
        from msa_cli.formats.evidence.language_model import read_checkpoint

        checkpoint = read_checkpoint(language_model, monitor)
    return Evidence(checkpoint, arrays, database, states, chains)


class _Archive(Mapping[str, Any]):
    """The arrays of an .npz file. Each is read from disk whenever it is asked for."""

    def __init__(self, path: str) -> None:
        _require_a_file(path, "--embeddings")
        self._path, self._lock = path, threading.Lock()
        try:
            if any(name.endswith(".pkl") for name in zipfile.ZipFile(path).namelist()):
                raise zipfile.BadZipFile  # This is a PyTorch file.
            self._arrays = np.lib.npyio.NpzFile(path, allow_pickle=False)  # type: ignore[arg-type]
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            raise InputError(
                f"{path}: is not a whole .npz file; make it with numpy.savez"
            ) from None

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        try:
            with self._lock, np.errstate(all="ignore"):
                return self._arrays[name]
        except MemoryError:
            raise InputError(f"{self._path}: '{name}' is damaged, or too large to hold") from None
        except Exception:  # NumPy and zipfile let through whatever a bad header leads to
            raise InputError(
                f"{self._path}: '{name}' is damaged, or is no array of numbers"
            ) from None

    def __contains__(self, name: object) -> bool:
        return name in self._arrays

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)


def _require_a_file(path: str, flag: str) -> None:
    if path != STDIN and not os.path.exists(path):
        raise InputError(f"{path}: no such file")
    if path == STDIN or not os.path.isfile(path):
        raise InputError(
            f"{source_name(path)}: {flag} is read more than once, so it must be a file"
        )


def _database(path: str) -> "partial[Iterator[list[bytes]]]":
    _require_a_file(path, "--homologs")
    return partial(_blocks_of, path)


def _blocks_of(path: str) -> Iterator[list[bytes]]:
    """Yields the sequences of a FASTA file of any size in blocks, as upper-case letters alone."""
    block: list[bytes] = []
    size, is_first = 0, True
    lines = (line.lstrip() for line in streamed_lines(path) if not line.startswith((";", "#")))
    records = simple_fasta_parser()(line for line in lines if line)
    while (record := next(records, None)) or block:
        if record and (letters := record[1].encode().translate(None, _NOT_LETTERS).upper()):
            block.append(letters)
            size += len(letters)
        if block and (size >= _BLOCK or not record):
            if is_first and detect_kind(block[:1000]) != "protein":
                raise InputError(f"{path}: holds nucleotides, and --homologs needs proteins")
            yield block
            block, size, is_first = [], 0, False
    if is_first:
        raise InputError(f"{path}: has no FASTA records, which start with a '>name' line")


def _state_lines(given: str | Mapping[str, str]) -> dict[str, list[str]]:
    """Returns the lines under each header, unparsed: what they mean depends on the sequence."""
    if not isinstance(given, str):
        return {name: "".join(text).splitlines() for name, text in given.items()}
    found: dict[str, list[str]] = {}
    lines: list[str] = []
    for number, line in enumerate(map(str.strip, read_text(given).split("\n")), 1):
        if line.startswith(">") and not re.fullmatch(r"[][<>(){}.,:_~-]{2,}", line):
            if (header := " ".join(line[1:].split())) in found:
                raise InputError(f"{source_name(given)}, line {number}: '{header}' comes twice")
            lines = found[header] = []
        elif line and not line.startswith((";", "#")):
            lines.append(line)
    if not found:
        raise InputError(f"{source_name(given)}: has no records, which start with a '>name' line")
    return found
