"""Named taxa and the distances between them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import F64, I64
from msa_cli.model.sequences import Sequences


class DistanceMatrix(NamedTuple):
    names: list[str]
    condensed: F64
    """The upper triangle without the diagonal, row after row."""

    def rows(self) -> Iterator[F64]:
        count = len(self.names)
        starts = row_starts(count)
        for row in range(count):
            later = self.condensed[starts[row] + row + 1 : starts[row] + count]
            yield np.concatenate([self.condensed[starts[:row] + row], [0], later])


Taxa = Sequences | Alignment | DistanceMatrix
"""What a tree can be built from."""


def row_starts(count: int) -> I64:
    """Returns `starts` such that pair (i, j), with i < j, is at `condensed[starts[i] + j]`."""
    rows = np.arange(count)
    return rows * (2 * count - rows - 3) // 2 - 1
