"""One block of a MAF or XMFA file. A row is named for its source and its place there."""

import re
from collections.abc import Iterator

from msa_cli.formats.readers.rows import Rows
from msa_cli.formats.records import GAPS, Records
from msa_cli.model import InputError, Monitor
from msa_cli.model.blocks import row_name

_NUMBER = r"(\d{1,18})"
_MAF_ROW = re.compile(rf"s\s+(\S+)\s+{_NUMBER}\s+{_NUMBER}\s+([-+])\s+{_NUMBER}\s+(\S+)")
_XMFA_ROW = re.compile(rf">\s*{_NUMBER}:{_NUMBER}-{_NUMBER}\s+([-+])\s*(.*)")
_STARTS = {"maf": r"^[^\S\n]*a(?!\S)", "xmfa": r"(?:\A|^[^\S\n]*=.*\n)(?=(?>[^>=]*)>)"}


def parse_block(
    text: str, format_name: str, source: str, allowed: bytes, number: int | None, monitor: Monitor
) -> Records:
    starts = [match.end() for match in re.finditer(_STARTS[format_name], text, re.MULTILINE)]
    count = f"{source}: has {len(starts):,} {format_name.upper()} block{'s' * (len(starts) != 1)}"
    if not starts or (number or 1) > len(starts):
        raise InputError(f"{count}, so there is no block {number or 1:,}")
    if len(starts) > 1 and number is None:
        raise InputError(f"{count}; take one out with 'msa view --block N -f fasta'")
    if len(starts) > 1 and number == 0:
        monitor.warn(f"{count}; this is the first, and --block N chooses another")
    start, stop = [*starts, len(text)][(number or 1) - 1 :][:2]
    lines = enumerate(map(str.strip, text[start:stop].split("\n")), text.count("\n", 0, start) + 1)
    rows = Rows(source, allowed)
    if format_name == "maf":
        next(lines)
        sizes = list(_maf_rows(lines, rows))
    else:
        files = re.findall(r"^##SequenceFile +(\S+)", text[: text.find(">")], re.MULTILINE)
        sizes = list(_xmfa_rows(lines, rows, files))
    records = rows.records().of_one_length()
    for index, (row, size) in enumerate(zip(records.rows, sizes, strict=True)):
        # Parsnp's ends are one too far.
        if not 0 <= size - (found := len(row.translate(None, GAPS))) <= (format_name == "xmfa"):
            problem = f"has {found:,} residues where its place has {size:,}"
            raise records.error(index, f"{problem}; is the file cut off or edited?")
    return records


def _maf_rows(lines: Iterator[tuple[int, str]], rows: Rows) -> Iterator[int]:
    """Adds the `s` lines to `rows`, and yields their declared sizes. Other lines are skipped."""
    for number, line in lines:
        if not line or line.startswith("#") or line.split()[0] in ("a", "i", "e", "q"):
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
            yield size


def _xmfa_rows(lines: Iterator[tuple[int, str]], rows: Rows, files: list[str]) -> Iterator[int]:
    """Adds the rows and yields their declared sizes. A row at 0-0 is an absent genome's."""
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
                rows.start(
                    number, row_name("_".join(name.split()), start - 1, stop, match[4] == "-")
                )
                yield stop - start + 1
        elif is_present and not line.startswith("#"):
            rows.extend(number, line)
    raise rows.error(number, "the block does not end with '='; is the file cut off?")
