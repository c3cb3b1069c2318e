"""How the sum of pairs counts gap openings and weighs sequences."""

from typing import NamedTuple, get_args

from msa_cli.model import Job, Scoring, Sequences
from msa_cli.scores.objective import GapModel, Objective
from msa_cli.trees.weights import sequence_weights

__all__ = ["GAP_MODELS", "WEIGHTS", "GapModel", "ObjectiveRequest"]

GAP_MODELS: tuple[GapModel, ...] = get_args(GapModel)
WEIGHTS = ("none", "tree")


class ObjectiveRequest(NamedTuple):
    gap_model: GapModel = "natural"
    weights: str | None = None
    """One of `WEIGHTS`, or None to leave the choice to the objective."""

    def resolve(self, scoring: Scoring, sequences: Sequences, job: Job) -> Objective:
        if self.weights != "tree":
            return Objective(scoring, self.gap_model)
        return Objective(scoring, self.gap_model, sequence_weights(sequences.encoded, job))
