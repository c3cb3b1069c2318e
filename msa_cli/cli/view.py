"""`msa view`: draw an alignment, or convert it."""

import click

from msa_cli.cli.options.group import integer, option, switch
from msa_cli.cli.options.inputs import Inputs, block_option, input_options, structures_option
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.output import DRAWN_FORMATS, AlignmentOutput
from msa_cli.model import Job
from msa_cli.render.drawing import Drawing
from msa_cli.workflows.view import ViewRequest, excerpt, parse_columns


@click.command()
@input_options
@block_option
@option(
    "--columns",
    parse_columns,
    "Only these columns, counted from 1; either end may be left out.",
    "A-B",
)
@click.option(
    "--rows",
    multiple=True,
    metavar="PATTERN",
    help="Only the rows with this name, or whose names match these wildcards or this regular "
    "expression; may be repeated.",
)
@switch("--consensus", "Add a row of each column's commonest residue.")
@switch("--logo", "Draw a sequence logo, as svg, pdf or png.")
@integer("--wrap", 1, "Columns to a line of a figure.  [default: 60, or 40 in a logo]")
@structures_option("Show the secondary structure of")
@alignment_output_options(default="pretty", summary=False, implied={"logo": "svg"})
@job_options
def command(
    inputs: Inputs,
    block: int | None,
    columns: slice | None,
    rows: tuple[str, ...],
    consensus: bool,
    logo: bool,
    wrap: int | None,
    structures: tuple[str, ...],
    output: AlignmentOutput,
    job: Job,
) -> None:
    """Draw an alignment in colour, make a figure of it, or convert it.

    \b
    Examples:
      msa view family.afa --columns 1-60 --consensus
      msa view family.afa --scheme zappo --color always | less -R
      msa view family.afa --scheme identity -o family.svg
      msa view family.afa --logo --columns 1-40 -o logo.svg
      msa view family.afa -o family.html
      msa view family.afa -o family.phy
    """
    request = ViewRequest(columns, consensus, rows)
    alignment = inputs.at_block(block).alignment()
    if (chains := inputs.chains(structures)) is not None:
        from msa_cli.workflows.structures import with_states

        alignment = with_states(alignment, chains, job)
    chosen, window = request.chosen_rows(alignment), request.window(alignment)
    drawing = Drawing(output.scheme, window, consensus=consensus, logo=logo, wrap=wrap)
    drawing.check(alignment.sequences.alphabet)
    output.check_size(len(chosen), len(window), drawing)
    # Rows that are not shown still bear on the confidence of those that are.
    alignment = output.shaded(alignment)
    alignment = alignment.take(chosen) if rows else alignment
    if output.format in DRAWN_FORMATS:
        if not logo:
            output.check(alignment.sequences, whole=False)
        output.draw(alignment, drawing)
        return
    alignment = excerpt(request, alignment, job.monitor)
    output.check(alignment.sequences)
    output.write_alignment(alignment)
