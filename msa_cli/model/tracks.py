"""What is known of a sequence's residues beyond their letters. A *track* has an item for each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import F32, I32, I64, U8

STATES = "HEC"
"""The states are helix, strand and coil. Any higher code means unknown."""
UNPAIRED = -1
MAX_CA_DISTANCE = 4.5
"""C-alpha atoms closer than this, in ångströms, count as bonded. Neighbours lie 3.8 apart."""


class Trace(NamedTuple):
    """A chain's C-alpha atoms."""

    positions: F32
    """The coordinates in ångströms, or NaN for a residue that the structure lacks."""
    trust: F32
    """How reliable each position is, from 0 to 1."""

    def runs(self, margin: int = 0) -> I64:
        """Labels each residue, and `margin` places beyond each end, with a number. Two labels are
        equal only if the chain between them is unbroken."""
        padded = np.pad(self.positions, ((margin + 1, margin), (0, 0)), constant_values=np.nan)
        return np.cumsum(~((np.diff(padded, axis=0) ** 2).sum(axis=1) < MAX_CA_DISTANCE**2))


class Tracks(NamedTuple):
    embedding: Callable[[], F32] | None = None
    """Fetches the embedding on demand, since those of a whole family may not fit in memory."""
    profile: F32 | None = None
    """The share of each amino acid among homologues."""
    states: U8 | None = None
    partners: I32 | None = None
    """The position of the base that each base pairs with, or UNPAIRED."""
    trace: Trace | None = None

    @property
    def rank(self) -> int:
        """Ranks the evidence: 2 with a structure, 1 with any other track, and 0 with none."""
        return 2 if self.trace else int(any(track is not None for track in self))
