"""`msa view`: draw an alignment, or convert it."""

import click

from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.output import DRAWN_FORMATS, AlignmentOutput
from msa_cli.model.job import Job
from msa_cli.workflows.view import ViewRequest, excerpt, parse_columns


@click.command()
@input_options
@click.option(
    "--columns",
    type=parse_columns,
    metavar="A-B",
    help="Only these columns, counted from 1; either end may be left out.",
)
@click.option("--consensus", is_flag=True, help="Add a row of each column's commonest residue.")
@alignment_output_options(default="pretty", summary=False)
@job_options
def command(
    inputs: Inputs, columns: slice | None, consensus: bool, output: AlignmentOutput, job: Job
) -> None:
    """Draw an alignment in colour, or convert it.

    \b
    Examples:
      msa view family.afa --columns 1-60 --consensus
      msa view family.afa --scheme zappo --color always | less -R
      msa view family.afa -o family.html
      msa view family.afa -o family.phy
    """
    request, alignment = ViewRequest(columns, consensus), inputs.alignment()
    if output.format in DRAWN_FORMATS:
        window = request.window(alignment)
        output.check(alignment.sequences)
        output.draw(alignment, window, consensus=consensus)
        return
    alignment = excerpt(request, alignment, job.monitor)
    output.check(alignment.sequences)
    output.write_alignment(alignment)
