"""Substitution scores and gap penalties."""

import click

from msa_cli.cli.options.group import Decorator, option, option_group
from msa_cli.cli.options.job import current_monitor
from msa_cli.model import ScoringRequest
from msa_cli.model.matrices import matrix_names
from msa_cli.workflows.scoring import scoring_request


def _build(matrix: str | None, **numbers: float | None) -> ScoringRequest:
    found = None
    if matrix is not None:
        from msa_cli.formats.tables.substitution_matrix import find_matrix

        found = find_matrix(matrix)
    return scoring_request(found, current_monitor(), **numbers)


def _complete_matrix(_: click.Context, __: click.Parameter, typed: str) -> list[str]:
    return [name for name in matrix_names() if name.startswith(typed.upper())]


def _number(flag: str, description: str) -> Decorator:
    return option(flag, float, description, "N")


scoring_options = option_group(
    "scoring",
    _build,
    click.option(
        "--matrix",
        metavar="NAME|FILE",
        shell_complete=_complete_matrix,
        help="Substitution matrix, such as BLOSUM62, PAM250 or NUC.4.4, or a file of one.",
    ),
    _number("--match", "Score of two equal letters, in place of a matrix."),
    _number("--mismatch", "Score of two different letters, such as -1."),
    _number("--gap-open", "Penalty for a gap's first position."),
    _number("--gap-extend", "Penalty for each further position."),
    _number("--gap", "Penalty for every position: sets both of the above."),
    _number("--end-gap-open", "--gap-open at the ends of a sequence."),
    _number("--end-gap-extend", "--gap-extend at the ends of a sequence."),
)
