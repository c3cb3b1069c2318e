"""What a user gives besides the sequences, as it was read. Tracks are made from it."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from msa_cli.model.language_model import Checkpoint
    from msa_cli.model.structures import Chain

Database = Callable[[], Iterator[list[bytes]]]
"""Each call reads the database of homologues from its start, and yields blocks of sequences."""


class Evidence(NamedTuple):
    checkpoint: "Checkpoint | None" = None
    embeddings: Mapping[str, Any] | None = None
    database: Database | None = None
    states: Mapping[str, list[str]] | None = None
    """Maps a header to the lines of its secondary structure."""
    chains: "list[Chain] | None" = None
