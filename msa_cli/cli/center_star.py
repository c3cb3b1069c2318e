"""`msa center-star`: a quick alignment, with a bound on how far from the best it is."""

import click

from msa_cli.cli.options.group import option
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput
from msa_cli.model import Job, ScoringRequest
from msa_cli.workflows.center_star import align_to_center


@click.command()
@input_options
@option(
    "--center",
    str,
    "Align to this sequence.  [default: the one that scores highest with the rest]",
    "NAME",
)
@scoring_options
@alignment_output_options()
@job_options
def command(
    inputs: Inputs, center: str | None, scoring: ScoringRequest, output: AlignmentOutput, job: Job
) -> None:
    """Align every sequence to the most central one.

    Each row's alignment with the center is optimal. The report gives a score that no alignment of
    these sequences can pass.

    \b
    Examples:
      msa center-star family.fa -o family.afa --report star.json
      msa center-star variants.fa --center reference
      msa center-star words.fa --type text --match 0 --mismatch -1 --gap 1 --show
    """
    sequences = inputs.sequences()
    output.check(sequences)
    if center is not None:
        # In an ASCII locale, Python leaves the UTF-8 of an argument undecoded.
        center = center.encode(errors="surrogateescape").decode(errors="replace")
    output.write_result(align_to_center(center, scoring, sequences, job))
