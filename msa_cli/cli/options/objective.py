"""How the sum of pairs counts gap openings and weighs sequences."""

from msa_cli.cli.options.group import choice, option_group
from msa_cli.workflows.objective import GAP_MODELS, WEIGHTS, ObjectiveRequest

objective_options = option_group(
    "sum_of_pairs",
    ObjectiveRequest,
    choice(
        "--gap-model",
        GAP_MODELS,
        "quasi-natural decides a gap's opening from the previous column alone.",
        default="natural",
    ),
    choice(
        "--weights",
        WEIGHTS,
        "tree makes sequences with close relatives count for less.  [default: none]",
    ),
)
