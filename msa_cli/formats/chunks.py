"""Reads FASTA files of genomes a chunk of records at a time. Any other file is read whole."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from msa_cli.formats.files.limits import require_room
from msa_cli.formats.files.source import (
    as_text,
    loaded,
    raw_chunks,
    read_text,
    source_name,
    unpacked,
)
from msa_cli.formats.read import Reading, checked, parse_records
from msa_cli.formats.readers.fasta import parse_fasta
from msa_cli.formats.records import Records
from msa_cli.formats.sniff import is_surely_fasta
from msa_cli.model import InputError, Monitor

Whole = TypeVar("Whole")
_CHUNK = 1 << 20
_GENOME_START = rb"(\xef\xbb\xbf)?\s*>.*\n[ACGTUNRYSWKMBDHVacgtunryswkmbdhv\r\n-]{200}"


def record_chunks(paths: Sequence[str], reading: Reading) -> Iterator[Records]:
    return chunks_of(paths, reading, parse_records)


def chunks_of(
    paths: Sequence[str], reading: Reading, parse_whole: Callable[[str, str, Reading], Whole]
) -> Iterator[Records | Whole]:
    for path in paths:
        source, buffers = source_name(path), raw_chunks(path, _CHUNK)
        first = next(buffers, b"")
        if reading.block or not _starts_with_genomes(first, source):
            whole = bytearray(first)
            for buffer in buffers:
                whole += buffer
                require_room(len(whole), source)
            yield parse_whole(read_text(loaded(path, bytes(whole))), source, reading)
            continue
        chunks = _whole_records(unpacked(chain([first], buffers), source, _CHUNK), source)
        yield from _parsed(chunks, source, reading)


def _starts_with_genomes(raw: bytes, source: str) -> bool:
    """Tells whether the file starts as FASTA of long nucleotide sequences with no dots. What dots
    mean is best judged from the whole file."""
    try:
        start = next(unpacked(iter([raw]), source, io.DEFAULT_BUFFER_SIZE), b"")
    except InputError:
        return False
    if not re.match(_GENOME_START, start) or b"." in re.sub(rb">.*", b"", start):
        return False
    return is_surely_fasta(start.decode("utf-8-sig", "replace"))


def _whole_records(buffers: Iterator[bytes], source: str) -> Iterator[bytes]:
    """Regroups buffers of bytes so that none ends inside a record."""
    held, size = list[bytes](), 0
    for buffer in buffers:
        if (cut := buffer.rfind(b"\n>") + 1) and (size or b">" in buffer[:cut]):
            yield b"".join([*held, buffer[:cut]])
            held, size, buffer = [], 0, buffer[cut:]
        held.append(buffer)
        require_room(size := size + len(buffer), source)
    yield b"".join(held)


def _parsed(chunks: Iterator[bytes], source: str, reading: Reading) -> Iterator[Records]:
    lines_before, count, dots = 0, 0, _DotReader(reading)
    reading = replace(reading, dots="gap")
    for chunk in chunks:
        text = as_text(chunk, source)
        records = parse_fasta(text, source, reading.allowed, lines_before)
        lines_before += text.count("\n")
        records = checked(dots.read(records), reading, is_whole=False)
        count += len(records.rows)
        yield records
    if not count:
        raise InputError(f"{source}: no record has any residues")


class _DotReader:
    """Reads dots across chunks. They copy the first row of the file, not of the chunk, and the
    first chunk that has any decides what they mean."""

    def __init__(self, reading: Reading) -> None:
        self._meaning: str = reading.dots
        self._monitor, self._top = reading.monitor, list[bytes]()

    def read(self, records: Records) -> Records:
        above, self._top = self._top, self._top or records.rows[:1]
        if self._meaning == "gap" or not any(b"." in row for row in records.rows):
            return records
        from msa_cli.formats.residues.dots import meaning_in, with_dots_read

        shift = len(above)
        under = replace(
            records,
            headers=[""] * shift + records.headers,
            rows=above + records.rows,
            line_of=lambda index, character: records.line_of(index - shift, character),
        )
        meaning = meaning_in(under.rows) if self._meaning == "auto" else self._meaning
        rows = with_dots_read(under, meaning, self._monitor).rows[shift:]
        self._meaning, self._monitor = "same" if meaning == "same" else "gap", Monitor()
        return replace(records, rows=rows)
