"""What is known of a sequence's residues beyond their letters. A *track* has an item for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import F32, I32, I64, U8

STATES = "HEC"
"""Helix, strand and coil. A code beyond these is unknown."""
UNPAIRED = -1
MAX_CA_DISTANCE = 4.5
"""Neighbours in a chain lie 3.8 ångströms apart."""


class Trace(NamedTuple):
    """A chain's C-alpha atoms."""

    positions: F32
    """In ångströms; NaN for a residue that the structure lacks."""
    trust: F32
    """From 0 to 1."""

    def runs(self, margin: int = 0) -> I64:
        """A number for each residue, and for so many places off each end: the same just where the
        chain between them is unbroken."""
        padded = np.pad(self.positions, ((margin + 1, margin), (0, 0)), constant_values=np.nan)
        return np.cumsum(~((np.diff(padded, axis=0) ** 2).sum(axis=1) < MAX_CA_DISTANCE**2))


class Tracks(NamedTuple):
    embedding: Callable[[], F32] | None = None
    """Fetched when needed, since a family's may not fit in memory."""
    profile: F32 | None = None
    """The share of each amino acid among homologues."""
    states: U8 | None = None
    partners: I32 | None = None
    """The base that each pairs with."""
    trace: Trace | None = None

    @property
    def rank(self) -> int:
        """2 with a structure, 1 with any other track, else 0."""
        return 2 if self.trace else int(any(track is not None for track in self))
