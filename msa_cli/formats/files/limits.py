"""Limits on input. Real files stay far below them; they stop one that would never end."""

import functools

from msa_cli.model import LimitError
from msa_cli.model.job import format_size
from msa_cli.model.machine import default_memory_budget

MAX_BYTES = 64 << 30
MAX_UNCHECKED_BYTES = 256 << 20
"""An archive may expand to this size, however small it is."""
MAX_EXPANSION = 1000
"""Beyond that size, an archive may expand to this many times its own."""
MAX_ARCHIVE_DEPTH = 4
MAX_TREE_DEPTH = 2_000_000
MAX_HELD_BASES = 16 << 20
"""Genomes of more bases than this in all are streamed a batch at a time, where possible."""

_COPIES = 3
"""Reading holds a text, its lines and its rows at once."""


@functools.cache
def max_bytes() -> int:
    return min(MAX_BYTES, default_memory_budget() // _COPIES)


def require_room(size: int, source: str) -> None:
    if size > max_bytes():
        raise LimitError(
            f"{source}: comes to over {format_size(max_bytes())}, the most that can be read "
            "with this much memory; split it into smaller files"
        )


def require_modest_expansion(packed: int, unpacked: int, source: str) -> None:
    if unpacked > max(MAX_UNCHECKED_BYTES, MAX_EXPANSION * packed):
        raise LimitError(
            f"{source}: expands over {MAX_EXPANSION:,} times, to more than "
            f"{format_size(MAX_UNCHECKED_BYTES)}; if it really holds sequences, unpack it first"
        )
