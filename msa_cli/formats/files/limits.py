"""Limits on input. Real files stay far below them; they stop one that would never end."""

import functools

from msa_cli.model.errors import LimitError
from msa_cli.model.job import format_size
from msa_cli.model.machine import default_memory_budget

MOST_BYTES = 64 << 30
UNQUESTIONED_BYTES = 256 << 20
"""An archive may expand to this size from any other."""
MOST_EXPANSION = 1000
MOST_ARCHIVE_DEPTH = 4
MOST_TREE_DEPTH = 2_000_000
MOST_HELD = 16 << 20
"""Bases of genomes. More are taken a batch at a time."""

_COPIES = 3
"""Reading holds a text, its lines and its rows at once."""


@functools.cache
def most_bytes() -> int:
    return min(MOST_BYTES, default_memory_budget() // _COPIES)


def require_room(size: int, source: str) -> None:
    if size > most_bytes():
        raise LimitError(
            f"{source}: comes to over {format_size(most_bytes())}, the most that can be read "
            "with this much memory; split it into smaller files"
        )


def require_modest_expansion(packed: int, unpacked: int, source: str) -> None:
    if unpacked > max(UNQUESTIONED_BYTES, MOST_EXPANSION * packed):
        raise LimitError(
            f"{source}: expands over {MOST_EXPANSION:,} times, to more than "
            f"{format_size(UNQUESTIONED_BYTES)}; if it really holds sequences, unpack it first"
        )
