"""What a sum of pairs counts: the scoring, when a gap opens, and how much each pair weighs."""

from collections.abc import Iterator
from dataclasses import dataclass

from msa_cli.model import I64, U8, Advance, Scoring
from msa_cli.model.scoring import quotient
from msa_cli.scores.cell_scores import GapModel as GapModel
from msa_cli.scores.pair_scores import pair_scores
from msa_cli.scores.sum_of_pairs import column_scores

UNIT_WEIGHT = 100


@dataclass(frozen=True, eq=False)
class Objective:
    """Scores are exact integers, in units that `unscale` turns into the user's."""

    scoring: Scoring
    gap_model: GapModel = "natural"
    weights: I64 | None = None
    """Each sequence's weight is in hundredths, and at least 1. A pair counts w_i * w_j times."""

    def score(self, codes: U8) -> int:
        return sum(self.column_scores(codes))

    def column_scores(self, codes: U8, advance: Advance = lambda columns: None) -> list[int]:
        return column_scores(codes, self.scoring, advance, self.gap_model, self.weights)

    def pair_scores(self, codes: U8) -> Iterator[I64]:
        return pair_scores(codes, self.scoring, self.gap_model, self.weights)

    def unscale(self, score: int) -> int | float:
        """A score in the user's units: an int where it is whole."""
        scale = self.scoring.scale * (1 if self.weights is None else UNIT_WEIGHT**2)
        return quotient(score, scale)

    def parameters(self) -> dict[str, str | int | float]:
        """The whole objective, scoring included, as reports give it."""
        weights = "none" if self.weights is None else "tree"
        return self.scoring.parameters() | {"gap_model": self.gap_model, "weights": weights}
