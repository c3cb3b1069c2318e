"""`msa view`: draw an alignment, or convert it."""

import re

import click

from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.output import DRAWN_FORMATS, AlignmentOutput
from msa_cli.formats.names import listed
from msa_cli.model.alignment import Alignment
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.render.conservation import consensus_row


def _parse_columns(text: str) -> slice:
    match = re.fullmatch(r"(\d+)|(\d*)-(\d*)", text.strip())
    if match:
        first = int(match[1] or match[2] or 1)
        last = int(match[1] or match[3]) if match[1] or match[3] else None
        if first >= 1 and (last is None or last >= first):
            return slice(first - 1, last)
    raise ValueError(f"'{text}' is not a range of columns such as 1-60, 100- or -50")


@click.command()
@input_options
@click.option(
    "--columns",
    type=_parse_columns,
    metavar="A-B",
    help="Only these columns, counted from 1; either end may be left out.",
)
@click.option("--consensus", is_flag=True, help="Add a row of each column's commonest residue.")
@alignment_output_options(default="pretty", summary=False, order=False)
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
    alignment = inputs.alignment()
    window = range(alignment.width)[columns or slice(None)]
    if not window:
        raise UsageError(f"--columns starts past the last column, which is {alignment.width:,}")
    if output.format in DRAWN_FORMATS:
        output.check(alignment.sequences)
        output.draw(alignment, window, consensus=consensus)
        return
    if columns:
        alignment = alignment.between(window.start, window.stop)
        sequences = alignment.sequences
        if empty := [
            name for name, row in zip(sequences.names, sequences.residues, strict=True) if not row
        ]:
            job.monitor.warn(
                f"these columns hold no residue of {listed(empty)}; "
                "reading them back needs --skip-empty"
            )
    if consensus:
        alignment = _with_consensus(alignment)
    output.check(alignment.sequences)
    output.write_alignment(alignment)


def _with_consensus(alignment: Alignment) -> Alignment:
    headers = [*alignment.sequences.headers, "consensus"]
    rows = [*alignment.rows(), consensus_row(alignment)]
    return Alignment.of_rows(headers, rows, alignment.sequences.alphabet)
