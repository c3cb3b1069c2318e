"""How the sum of pairs counts gap openings and weighs sequences."""

import click

from msa_cli.cli.options.group import option_group
from msa_cli.workflows.objective import GAP_MODELS, WEIGHTS, ObjectiveRequest

objective_options = option_group(
    "objective",
    ObjectiveRequest,
    click.Option(
        ["--gap-model"],
        type=click.Choice(GAP_MODELS, case_sensitive=False),
        default="natural",
        help="quasi-natural decides a gap's opening from the previous column alone.  "
        "[default: natural]",
    ),
    click.Option(
        ["--weights"],
        type=click.Choice(WEIGHTS, case_sensitive=False),
        help="tree makes sequences with close relatives count for less.  [default: none]",
    ),
)
