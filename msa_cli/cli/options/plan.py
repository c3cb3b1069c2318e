"""The options that say what `progressive` does with a family."""

import click

from msa_cli.aligners.progressive import METHODS
from msa_cli.cli.family import Plan
from msa_cli.cli.options.group import option_group

plan_options = option_group(
    "plan",
    Plan,
    click.Option(
        ["--method"],
        type=click.Choice(METHODS, case_sensitive=False),
        default="auto",
        help="consistency is the most accurate; auto chooses by the input.  [default: auto]",
    ),
    click.Option(
        ["--add-to"],
        type=click.Path(readable=False, allow_dash=True),
        metavar="ALIGNMENT",
        help="Add the input to this alignment, which stays as it is.",
    ),
    click.Option(
        ["--keep-length"], is_flag=True, help="With --add-to, drop what would need new columns."
    ),
    click.Option(["--profiles"], is_flag=True, help="The inputs are alignments: merge them."),
    click.Option(
        ["--adjust-direction"], is_flag=True, help="Turn sequences of the other strand round."
    ),
    click.Option(["--codon"], is_flag=True, help="Align coding DNA as protein; write codons."),
    click.Option(
        ["--genetic-code"], type=int, metavar="N", help="NCBI table for --codon.  [default: 1]"
    ),
)
