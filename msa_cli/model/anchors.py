"""The user's anchors: pairs of substrings that must be aligned residue by residue."""

from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import I64, Bools, offsets_of


class Anchors(NamedTuple):
    source: str
    lines: I64
    """The line of the source file that gives each anchor."""
    rows: I64
    """The two rows that each anchor ties together."""
    starts: I64
    """Where each anchor starts in its two rows, counted from 0."""
    lengths: I64

    def turned_round(self, is_turned: Bools, row_lengths: I64) -> "Anchors":
        """Returns the same anchors for after the marked rows are reverse-complemented."""
        mirrored = row_lengths[self.rows] - self.starts - self.lengths[:, None]
        return self._replace(starts=np.where(is_turned[self.rows], mirrored, self.starts))

    def pairs(self, offsets: I64) -> tuple[I64, I64]:
        """Returns the tied residue pairs, numbered across all rows, and each pair's anchor."""
        owners = np.arange(len(self.lengths)).repeat(self.lengths)
        steps = np.arange(len(owners)) - offsets_of(self.lengths)[owners]
        return (offsets[self.rows] + self.starts)[owners] + steps[:, None], owners
