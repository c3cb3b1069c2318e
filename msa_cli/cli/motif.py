"""`msa motif`: the gapless patterns that otherwise unrelated sequences share."""

from typing import Any

import click

from msa_cli.cli.options.group import option_group
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import output_options
from msa_cli.cli.output import Output
from msa_cli.formats.results.motifs import MOTIF_WRITERS
from msa_cli.model.job import Job
from msa_cli.workflows.motif import OCCURRENCES, STRANDS, MotifRequest, find_motifs


def _option(flag: str, kind: Any, description: str, metavar: str | None = None) -> click.Option:
    default = getattr(MotifRequest, flag.removeprefix("--").replace("-", "_"))
    description = f"{description}  [default: {default}]"
    return click.Option([flag], type=kind, default=default, metavar=metavar, help=description)


@click.command()
@input_options
@option_group(
    "request",
    MotifRequest,
    _option("--width", click.STRING, "The motif's width, or a range to find it in.", "N|A-B"),
    _option("--count", click.IntRange(min=1), "Find up to this many motifs.", "N"),
    _option("--sites", click.Choice(OCCURRENCES, case_sensitive=False), "Sites in each sequence."),
    _option("--strand", click.Choice(STRANDS, case_sensitive=False), "auto is both for DNA only."),
    _option("--max-evalue", click.FLOAT, "Report only motifs at least this significant.", "E"),
    _option("--seed", click.IntRange(min=0), "Seed of the sampler.", "S"),
)
@output_options(list(MOTIF_WRITERS))
@job_options
def command(inputs: Inputs, request: MotifRequest, output: Output, job: Job) -> None:
    """Find motifs that otherwise unrelated sequences share.

    \b
    Examples:
      msa motif family.fa
      msa motif family.fa --width 4-12 --count 1 -o logo.svg
      msa motif family.fa --sites any -f tsv
      msa motif family.fa -o motifs.meme
    """
    discovery, report = find_motifs(request, inputs.sequences(), job)
    output.write_text("".join(MOTIF_WRITERS[output.format](discovery)))
    output.write_report(report)
