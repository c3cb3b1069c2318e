"""What a tree can be built from: sequences, an alignment or distances, told apart by content."""

from collections.abc import Sequence

from msa_cli.formats.distances import read_distances, starts_like_matrix
from msa_cli.formats.read import Reading, parse_records, rows_as_given
from msa_cli.formats.source import plain_lines, plain_start, read_text, source_name
from msa_cli.model.distances import Taxa
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job


def read_taxa(paths: Sequence[str], reading: Reading, job: Job) -> Taxa:
    files = []
    for path in paths:
        # The text of a matrix is larger than its numbers, so it is not held if that can be helped.
        streams = starts_like_matrix(plain_start(path))
        text = "" if streams else read_text(path)
        if streams or starts_like_matrix(text):
            if len(paths) > 1:
                raise UsageError(f"{source_name(path)}: a distance matrix must be the only input")
            lines = plain_lines(path) if streams else text.split("\n")
            return read_distances(lines, source_name(path), job)
        files.append(parse_records(text, source_name(path), reading))
    return rows_as_given(files, reading)
