"""Input a few megabytes at a time, where it is FASTA of genomes; any other file comes whole."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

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
from msa_cli.model.errors import InputError
from msa_cli.model.job import Monitor

_CHUNK = 1 << 20
_GENOMES = rb"(\xef\xbb\xbf)?\s*>.*\n[ACGTUNRYSWKMBDHVacgtunryswkmbdhv\r\n-]{1000}"


def record_chunks(paths: Sequence[str], reading: Reading) -> Iterator[Records]:
    for path in paths:
        source, pieces = source_name(path), raw_chunks(path, _CHUNK)
        first = next(pieces, b"")
        if reading.block or not _starts_with_genomes(first, source):
            whole = bytearray(first)
            for piece in pieces:
                whole += piece
                require_room(len(whole), source)
            yield parse_records(read_text(loaded(path, bytes(whole))), source, reading)
            continue
        yield from _parsed(
            _whole_records(unpacked(chain([first], pieces), source, _CHUNK), source),
            source,
            reading,
        )


def _starts_with_genomes(raw: bytes, source: str) -> bool:
    """What dots mean is best judged from the whole file."""
    try:
        start = next(unpacked(iter([raw]), source, io.DEFAULT_BUFFER_SIZE), b"")
    except InputError:
        return False
    if not re.match(_GENOMES, start) or b"." in re.sub(rb">.*", b"", start):
        return False
    return is_surely_fasta(start.decode("utf-8-sig", "replace"))


def _whole_records(pieces: Iterator[bytes], source: str) -> Iterator[bytes]:
    held, size = list[bytes](), 0
    for piece in pieces:
        if (cut := piece.rfind(b"\n>") + 1) and (size or b">" in piece[:cut]):
            yield b"".join([*held, piece[:cut]])
            held, size, piece = [], 0, piece[cut:]
        held.append(piece)
        require_room(size := size + len(piece), source)
    yield b"".join(held)


def _parsed(chunks: Iterator[bytes], source: str, reading: Reading) -> Iterator[Records]:
    lines_before, count, dots = 0, 0, _Dots(reading)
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


class _Dots:
    """They copy the first row of the file, not of a chunk. The first to come decide for all."""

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
