"""A few sequences, or parts of them, with everything that scores their alignment."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from msa_cli.model import GAP_CODE, I32, I64, Encoded, Layout
from msa_cli.scores.objective import Objective


@dataclass(frozen=True, eq=False)
class Problem:
    sequences: Encoded
    objective: Objective
    gaps: list[I32]
    """Each sequence has a row (open, extend) for a gap at each of its sites."""

    @classmethod
    def of(cls, sequences: Encoded, objective: Objective) -> "Problem":
        scoring, gaps = objective.scoring, []
        for length in sequences.lengths:
            sites = np.full((length + 1, 2), (scoring.gap_open, scoring.gap_extend), np.int32)
            sites[[0, -1]] = scoring.end_gap_open, scoring.end_gap_extend
            gaps.append(sites)
        return cls(sequences, objective, gaps)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(len(self.sequences)), 2))

    @cached_property
    def weights(self) -> I64:
        """The weight of each of `pairs`."""
        if (weights := self.objective.weights) is None:
            return np.ones(len(self.pairs), np.int64)
        return np.array([weights[a] * weights[b] for a, b in self.pairs], np.int64)

    @property
    def natural(self) -> bool:
        return self.objective.gap_model == "natural"

    def subproblem(self, starts: I64, stops: I64) -> "Problem":
        parts = list(zip(self.sequences, self.gaps, starts, stops, strict=True))
        return replace(
            self,
            sequences=Encoded.of(codes[start:stop] for codes, _, start, stop in parts),
            gaps=[sites[start : stop + 1] for _, sites, start, stop in parts],
        )

    def layout(self, moves: I32) -> Layout:
        """Make a layout from a number for each column, with bit r set if row r has a residue."""
        return Layout.of_mask(moves >> np.arange(len(self.sequences))[:, None] & 1 == 1)

    def score(self, layout: Layout) -> int:
        """Score an alignment. This is right only for whole sequences, not for a subproblem."""
        return self.objective.score(layout.spread(self.sequences.codes, GAP_CODE))
