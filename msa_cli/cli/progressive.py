"""`msa progressive`: align a family of sequences."""

import click

from msa_cli.aligners.progressive import METHODS, Overrides, align_progressively
from msa_cli.cli.options import (
    AlignmentOutput,
    Inputs,
    alignment_output_options,
    input_options,
    job_options,
    scoring_options,
)
from msa_cli.model.alignment import Alignment
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest


@click.command()
@input_options
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="auto",
    help="auto chooses by the size of the input.  [default: auto]",
)
@click.option(
    "--refine",
    type=click.IntRange(min=0),
    metavar="N",
    help="Cut the rows in two and realign the halves, N times.",
)
@scoring_options
@alignment_output_options()
@job_options
def command(
    inputs: Inputs,
    method: str,
    refine: int | None,
    scoring: ScoringRequest,
    output: AlignmentOutput,
    job: Job,
) -> None:
    """Align a family of protein, DNA or RNA sequences.

    \b
    Examples:
      msa progressive family.fa > family.afa
      msa progressive family.fa -o family.aln --show
      zcat big.fa.gz | msa progressive --method fast -o big.afa.gz
    """
    sequences = inputs.sequences()
    output.check(sequences)
    # The reported score is the one `msa score` gives, whatever scoring the method prefers.
    reported = scoring.resolve(sequences.alphabet)
    outcome = align_progressively(
        sequences.encoded, sequences.alphabet, method, Overrides(scoring, refine), job
    )
    output.write_result(
        Alignment(sequences, outcome.layout),
        reported,
        method=outcome.method,
        parameters=outcome.parameters,
        tree_order=outcome.tree.leaf_order if output.order == "tree" else None,
    )
