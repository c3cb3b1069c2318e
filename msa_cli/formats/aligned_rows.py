"""Reads an alignment a row at a time, or all the blocks of a MAF or XMFA file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

from msa_cli.formats.chunks import chunks_of
from msa_cli.formats.read import Reading, alphabet_of, check_nucleotides, lined_up, parse_records
from msa_cli.formats.records import Records
from msa_cli.formats.sniff import sniff_format
from msa_cli.model import Alphabet, InputError
from msa_cli.model.variants import AlignedRows


def read_aligned_rows(paths: Sequence[str], reading: Reading) -> AlignedRows:
    """A row of only gaps, as --keep-length makes of a wrong genome, is dropped with a warning."""
    reading = replace(reading, skip_gaps=True)
    chunks = chunks_of(paths, reading, parse_whole)
    first = next((each for each in chunks if isinstance(each, AlignedRows) or each.rows), None)
    assert first is not None
    if isinstance(first, AlignedRows) and len(paths) == 1:
        return first
    records = map(_only_rows, chain([first], chunks))
    alphabet = alphabet_of([_only_rows(first)], reading)
    return AlignedRows(alphabet, _rows_in(records, alphabet), [])


def parse_whole(text: str, source: str, reading: Reading) -> AlignedRows | Records:
    if (format_name := sniff_format(text)) not in ("maf", "xmfa"):
        return lined_up(parse_records(text, source, reading), reading)
    from msa_cli.formats.readers.maf_xmfa import parse_blocks

    records, blocks = parse_blocks(text, format_name, source, reading.allowed)
    return AlignedRows(alphabet_of(records, reading), (), blocks)


def _only_rows(chunk: AlignedRows | Records) -> Records:
    if isinstance(chunk, AlignedRows):
        raise InputError("a file of blocks cannot be joined to others; give it alone")
    return chunk


def _rows_in(chunks: Iterable[Records], alphabet: Alphabet) -> Iterator[tuple[str, bytes]]:
    width = 0
    for records in chunks:
        if alphabet.is_nucleotide:
            check_nucleotides([records], alphabet)
        for index, row in enumerate(records.rows):
            if len(row) != (width := width or len(row)):
                raise records.error(
                    index,
                    f"has length {len(row):,} where the first row has {width:,}, so this is not an "
                    "alignment; align the sequences first with 'msa progressive'",
                )
        yield from zip(records.headers, records.rows, strict=True)
