"""The blocks of a MAF or XMFA file. A row is named for its source and its place there."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from msa_cli.formats.readers.rows import Rows
from msa_cli.formats.records import GAPS, Records
from msa_cli.model import InputError, Monitor
from msa_cli.model.blocks import row_name
from msa_cli.model.genes import UNKNOWN_LENGTH
from msa_cli.model.variants import BlockRow

_NUMBER = r"(\d{1,18})"
_MAF_ROW = re.compile(rf"s\s+(\S+)\s+{_NUMBER}\s+{_NUMBER}\s+([-+])\s+{_NUMBER}\s+(\S+)")
_XMFA_ROW = re.compile(rf">\s*{_NUMBER}:{_NUMBER}-{_NUMBER}\s+([-+])\s*(.*)")
_STARTS = {"maf": r"^[^\S\n]*a(?!\S)", "xmfa": r"(?:\A|^[^\S\n]*=.*\n)(?=(?>[^>=]*)>)"}
_TO_DASHES = bytes.maketrans(GAPS, b"-" * len(GAPS))


class _Place(NamedTuple):
    source: str
    start: int
    size: int
    is_reverse: bool
    length: int = UNKNOWN_LENGTH
    number: int = 0
    """XMFA's number for the genome."""


class _File:
    def __init__(self, text: str, format_name: str, source: str, allowed: bytes) -> None:
        self._text, self._is_maf, self._source = text, format_name == "maf", source
        self.starts = [match.end() for match in re.finditer(_STARTS[format_name], text, re.M)]
        heading = "" if self._is_maf else text[: text.find("\n>")]
        self._files, self._allowed = re.findall(r"^##SequenceFile +(\S+)", heading, re.M), allowed
        self._line, self._position = 1, 0

    def block(self, index: int) -> tuple[Records, list[_Place]]:
        """Blocks must be asked for in order."""
        start, stop = [*self.starts[index : index + 2], len(self._text)][:2]
        self._line += self._text.count("\n", self._position, start)
        lines = enumerate(map(str.strip, self._text[start:stop].split("\n")), self._line)
        rows, self._position = Rows(self._source, self._allowed), start
        if self._is_maf:
            next(lines)
        places = list(
            _maf_rows(lines, rows) if self._is_maf else _xmfa_rows(lines, rows, self._files)
        )
        records = rows.records().of_one_length()
        for number, (row, place) in enumerate(zip(records.rows, places, strict=True)):
            # Parsnp's ends are one too far.
            if (
                not 0
                <= place.size - (found := len(row.translate(None, GAPS)))
                <= (not self._is_maf)
            ):
                problem = f"has {found:,} residues where its place has {place.size:,}"
                raise records.error(number, f"{problem}; is the file cut off or edited?")
        return records, places


def parse_block(
    text: str, format_name: str, source: str, allowed: bytes, number: int | None, monitor: Monitor
) -> Records:
    file = _File(text, format_name, source, allowed)
    blocks = len(file.starts)
    count = f"{source}: has {blocks:,} {format_name.upper()} block{'s' * (blocks != 1)}"
    if (number or 1) > blocks:
        raise InputError(f"{count}, so there is no block {number or 1:,}")
    if blocks > 1 and number is None:
        raise InputError(f"{count}; take one out with 'msa view --block N -f fasta'")
    if blocks > 1 and number == 0:
        monitor.warn(f"{count}; this is the first, and --block N chooses another")
    return file.block((number or 1) - 1)[0]


def parse_blocks(
    text: str, format_name: str, source: str, allowed: bytes
) -> tuple[list[Records], list[list[BlockRow]]]:
    file = _File(text, format_name, source, allowed)
    if not (blocks := list(map(file.block, range(len(file.starts))))):
        raise InputError(f"{source}: has no {format_name.upper()} blocks")
    keys = dict.fromkeys((place.source, place.number) for _, places in blocks for place in places)
    if format_name == "maf":
        listed = re.findall(r"^# genome (\S+)\s*$", text[: file.starts[0]], re.M)
        names = {key: _genome_and_contig(key[0], listed) for key in keys}
    else:
        # A genome's rows may differ in their comments, and two genomes may share one.
        firsts = {number: name for name, number in reversed(keys)}
        are_distinct = len(set(firsts.values())) == len(firsts)
        names = {key: (firsts[key[1]] if are_distinct else str(key[1]),) * 2 for key in keys}
    rows = [
        [
            BlockRow(
                *names[x.source, x.number],
                x.length,
                x.start,
                x.is_reverse,
                row.translate(_TO_DASHES),
            )
            for x, row in zip(places, records.rows, strict=True)
        ]
        for records, places in blocks
    ]
    return [records for records, _ in blocks], rows


def _genome_and_contig(source: str, listed: list[str]) -> tuple[str, str]:
    """MAF's names are `genome.contig`, but a genome's own may have dots: `listed` has those. In a
    file that lists none, an accession keeps its version."""
    known = (name for name in listed if f"{source}.".startswith(f"{name}."))
    usual = re.match(r"[A-Z]{1,6}_?\d{5,}\.\d+(?![^.])|" * (not listed) + r"[^.]*", source)
    genome = max(known, key=len, default=usual[0] if usual else source)
    return genome, source[len(genome) + 1 :] or genome


def _maf_rows(lines: Iterator[tuple[int, str]], rows: Rows) -> Iterator[_Place]:
    """Adds the `s` lines to `rows`, and yields their places. Other lines are skipped."""
    for number, line in lines:
        if not line or line.startswith("#") or line.split(None, 1)[0] in ("a", "i", "e", "q"):
            continue
        if not (match := _MAF_ROW.fullmatch(line)):
            raise rows.error(number, "is not 's name start size strand length letters'")
        start, size, length, reverse = int(match[2]), int(match[3]), int(match[5]), match[4] == "-"
        if reverse and start + size > length:
            raise rows.error(number, f"ends at {start + size:,} in a sequence of {length:,}")
        if size:
            start = length - start - size if reverse else start
            rows.start(number, row_name(match[1], start, start + size, reverse))
            rows.extend(number, match[6])
            yield _Place(match[1], start, size, reverse, length)


def _xmfa_rows(lines: Iterator[tuple[int, str]], rows: Rows, files: list[str]) -> Iterator[_Place]:
    """Adds the rows and yields their places. A row at 0-0 is an absent genome's."""
    is_present, number = False, 0
    for number, line in lines:
        if line.startswith("="):
            return
        if line.startswith(">"):
            if not (match := _XMFA_ROW.fullmatch(line)):
                raise rows.error(number, "is not '> number:start-end strand name'")
            genome, (start, stop) = int(match[1]), sorted([int(match[2]), int(match[3])])
            if is_present := stop > 0:
                named = files[genome - 1] if 0 < genome <= len(files) else match[5]
                name = re.split(r"[/\\]", named.partition(" #")[0])[-1] or str(genome)
                name, reverse = "_".join(name.split()), match[4] == "-"
                rows.start(number, row_name(name, start - 1, stop, reverse))
                yield _Place(name, max(start - 1, 0), stop - start + 1, reverse, number=genome)
        elif is_present and not line.startswith("#"):
            rows.extend(number, line)
    raise rows.error(number, "the block does not end with '='; is the file cut off?")
