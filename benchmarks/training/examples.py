"""What a step of training is given: rows, and true alignments of some pairs of them."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from msa_cli.library.settings import PairParameters
from msa_cli.model import F32, I64, U8, Alphabet

UNKNOWN = -1


class Row(NamedTuple):
    codes: U8
    features: F32
    """These are of the letters that the net is shown, some of which were changed."""
    states: I64
    """Each residue's structural state, or UNKNOWN."""
    origins: I64
    """Each residue's position in the sequence that the row was made from; UNKNOWN in a flank."""
    base_pairs: F32 | None = None
    """The square roots of the probabilities that two bases pair."""
    taught: F32 | None = None
    """The teacher's vector for each residue; zeros in a flank."""


class Pair(NamedTuple):
    first: int
    second: int
    partners: I64
    """For each position of the first's original sequence, that of the second's, or UNKNOWN."""


class Group(NamedTuple):
    rows: list[Row]
    pairs: list[Pair]


class Examples(Protocol):
    alphabet: Alphabet
    model: PairParameters
    coordinates: F32
    """The numbers that stand for each letter."""
    couplings: F32
    """See `msa_cli/library/context/trust.py`."""
    states: int

    def groups(self, random: np.random.Generator) -> Iterator[Group]:
        """Yields groups to train on, without end."""

    def check_groups(self) -> list[Group]:
        """Returns unchanged pairs from the families that are left out, if there are any."""
