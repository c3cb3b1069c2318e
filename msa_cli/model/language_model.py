"""A protein language model as it is stored."""

from collections.abc import Callable
from typing import NamedTuple

from msa_cli.model.arrays import F32


class Checkpoint(NamedTuple):
    width: int
    inner_width: int
    layers: int
    heads: int
    epsilon: float
    token_dropout: bool
    vocabulary: tuple[str, ...] = ()
    tensor: Callable[..., F32] | None = None
    """Loads a tensor, given its name and the shape that it must have."""
