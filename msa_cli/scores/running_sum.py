"""The sum of pairs, with natural gaps, of rows that arrive a block at a time and are not kept."""

from collections import Counter

import numpy as np

from msa_cli.model import U8, Scoring
from msa_cli.scores.cell_scores import CellScores


class RunningSum:
    """Accumulates the score. The substitution matrix must be symmetric."""

    def __init__(self, scoring: Scoring, width: int) -> None:
        self._cells, self._rows = CellScores.of(scoring), 0
        self._counts = np.zeros((width, len(self._cells.table)), np.int64)
        self._gaps: Counter[tuple[int, int]] = Counter()

    def add(self, codes: U8) -> None:
        """Add a block of aligned rows, as a matrix of codes with GAP_CODE for gaps."""
        states, columns = self._cells.states(codes), np.arange(codes.shape[1])
        rows, changed = np.nonzero(states != states[0])
        self._counts[columns, states[0]] += len(states) - np.bincount(changed, None, len(columns))
        np.add.at(self._counts, (changed, states[rows, changed]), 1)
        is_gap = states >= self._cells.inner_gap
        edges = np.nonzero(np.diff(is_gap, axis=1, prepend=False, append=False))[1].tolist()
        self._gaps.update(zip(edges[::2], edges[1::2], strict=True))
        self._rows += len(states)

    def total(self) -> int:
        counts, cells = self._counts, self._cells
        together = (counts.T.astype(object) @ counts) - np.diag(counts.sum(axis=0))
        total = int((together * cells.table).sum()) // 2
        # A gap opens against every row except those with a gap that contains it.
        covering = np.zeros(len(counts), np.int64)
        for start, stop in sorted(self._gaps, key=lambda gap: (gap[0], -gap[1])):
            covering[start:stop] += (count := self._gaps[start, stop])
            opening = cells.inner_opening if start and stop < len(counts) else cells.end_opening
            total -= opening * count * (self._rows - int(covering[stop - 1]))
        return total
