"""Clustal format."""

from collections.abc import Iterator

from msa_cli.model import Alignment
from msa_cli.model.names import as_words, lined_up
from msa_cli.scores.conservation import conservation_marks
from msa_cli.version import __version__

_BLOCK_WIDTH = 60


def write_clustal(alignment: Alignment) -> Iterator[bytes]:
    # HMMER insists on both "CLUSTAL" and "multiple sequence alignment".
    yield f"CLUSTAL multiple sequence alignment by msa ({__version__})\n\n".encode()
    labels = lined_up([*as_words(alignment.sequences.names), ""], 16)
    lines = list(zip(labels, [*alignment.rows(), conservation_marks(alignment)], strict=True))
    for start in range(0, alignment.width, _BLOCK_WIDTH):
        block = slice(start, start + _BLOCK_WIDTH)
        yield b"\n".join([b"", *[label + row[block] for label, row in lines], b""])
