"""How the sum of pairs counts gap openings and weighs sequences."""

from dataclasses import dataclass
from typing import get_args

import click

from msa_cli.cli.options.group import option_group
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Sequences
from msa_cli.scores.objective import GapModel, Objective


@dataclass(frozen=True)
class ObjectiveRequest:
    gap_model: GapModel
    weights: str

    def resolve(self, scoring: Scoring, sequences: Sequences, job: Job) -> Objective:
        if self.weights == "none":
            return Objective(scoring, self.gap_model)
        from msa_cli.trees.weights import sequence_weights

        return Objective(scoring, self.gap_model, sequence_weights(sequences.encoded, job))


objective_options = option_group(
    "objective",
    ObjectiveRequest,
    click.Option(
        ["--gap-model"],
        type=click.Choice(get_args(GapModel), case_sensitive=False),
        default="natural",
        help="quasi-natural decides a gap's opening from the previous column alone.  "
        "[default: natural]",
    ),
    click.Option(
        ["--weights"],
        type=click.Choice(["none", "tree"], case_sensitive=False),
        default="none",
        help="tree makes sequences with close relatives count for less.  [default: none]",
    ),
)
