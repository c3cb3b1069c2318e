"""An alignment's cells as the sum-of-pairs score sees them: a letter, an inner gap or an end gap.

A gap of k costs open + (k - 1) * extend, which is k * extend + (open - extend). The first part
depends on two cells alone, so it joins the substitution matrix; only the second needs context.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from msa_cli.model import GAP_CODE, I64, U8, Scoring

GapModel = Literal["natural", "quasi-natural"]
"""A natural gap in a pair of rows continues across columns where both rows have a gap. A
quasi-natural gap opens again after them, since only the previous column is looked at."""


@dataclass(frozen=True, eq=False)
class CellScores:
    table: I64
    """`table[x, y]` scores a cell in state x against a later row's cell in state y. The states are
    the letters, then the inner gap, then the end gap."""
    inner_opening: int
    """An inner gap pays this once, on top of what its cells cost."""
    end_opening: int

    @classmethod
    def of(cls, scoring: Scoring) -> "CellScores":
        letters = len(scoring.matrix)
        table = np.zeros((letters + 2, letters + 2), np.int64)
        table[:letters, :letters] = scoring.matrix
        table[:letters, letters:] = -scoring.gap_extend, -scoring.end_gap_extend
        table[letters:, :letters] = table[:letters, letters:].T
        return cls(
            table,
            scoring.gap_open - scoring.gap_extend,
            scoring.end_gap_open - scoring.end_gap_extend,
        )

    @property
    def inner_gap(self) -> int:
        return len(self.table) - 2

    @property
    def end_gap(self) -> int:
        return len(self.table) - 1

    @property
    def largest(self) -> int:
        """A bound on the size of what one pair of cells adds to a score."""
        return int(np.abs(self.table).max()) + max(abs(self.inner_opening), abs(self.end_opening))

    def states(self, codes: U8) -> U8:
        """The state of every cell of a matrix of codes."""
        states = np.minimum(codes, np.uint8(self.inner_gap))
        for direction in (slice(None), slice(None, None, -1)):
            outside = np.logical_and.accumulate(codes[:, direction] == GAP_CODE, axis=1)
            np.putmask(states, outside[:, direction], self.end_gap)
        return states
