"""Reads a tree's input, which its content shows to be sequences, an alignment or distances."""

from collections.abc import Sequence
from contextlib import suppress

from msa_cli.formats.files.source import plain_lines, plain_start, read_text, source_name
from msa_cli.formats.read import Reading, parse_records, refuse_foreign, rows_as_given
from msa_cli.formats.sniff import guess_format, sniff_format
from msa_cli.formats.trees.distance_matrix import read_distances, starts_like_matrix
from msa_cli.model import InputError, Job, UsageError
from msa_cli.model.distances import DistanceMatrix, Taxa


def read_taxa(paths: Sequence[str], reading: Reading, job: Job) -> Taxa:
    files = []
    for path in paths:
        # The text of a matrix is larger than its numbers, so it is not held if that can be helped.
        text = "" if starts_like_matrix(plain_start(path)) else read_text(path)
        is_phylip = not text or starts_like_matrix(text)
        found = _phylip(path, text, job) if is_phylip else _table(text, source_name(path), job)
        if found and len(paths) > 1:
            raise UsageError(f"{source_name(path)}: a distance matrix must be the only input")
        if found:
            return found
        files.append(parse_records(text, source_name(path), reading))
    return rows_as_given(files, reading)


def _phylip(path: str, text: str, job: Job) -> DistanceMatrix:
    source = source_name(path)
    try:
        return read_distances(text.split("\n") if text else plain_lines(path), source, job)
    except InputError:
        # Tabs let Mash's names hold spaces, and a spreadsheet may have put in its commas.
        text = text or read_text(path)
        refuse_foreign(text, source)
        with suppress(InputError):
            found = any(mark in text for mark in "\t,;") and _table(text, source, job)
            if found and str(len(found.names)) == text.split(None, 1)[0]:
                return found
        raise


def _table(text: str, source: str, job: Job) -> DistanceMatrix | None:
    format_name = sniff_format(text)
    if format_name not in (None, "mega"):
        return None
    from msa_cli.formats.trees.distance_tables import read_mega, read_table

    if format_name:
        return read_mega(text, source, job)
    refuse_foreign(text, source)
    try:
        return read_table(text, source, job)
    except InputError:
        if guess_format(text) == "fasta":  # and not sequences with numbers beside them
            raise
        return None
