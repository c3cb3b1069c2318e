"""`msa progressive`: align a family of sequences."""

import click

from msa_cli.aligners.progressive import METHODS, align_progressively, confidence_in
from msa_cli.cli.options import (
    AlignmentOutput,
    Inputs,
    alignment_output_options,
    input_options,
    job_options,
    scoring_options,
)
from msa_cli.cli.options.stages import Stages, stage_options
from msa_cli.formats.confidence import confidence_tsv
from msa_cli.formats.newick import write_newick
from msa_cli.model.alignment import Alignment
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest


@click.command()
@input_options
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="auto",
    help="consistency is the most accurate; auto uses it where affordable.  [default: auto]",
)
@stage_options
@click.option(
    "--confidence",
    "confidence_path",
    type=click.Path(readable=False, allow_dash=True),
    metavar="FILE",
    help="Write each column's and each residue's confidence as TSV.",
)
@scoring_options
@alignment_output_options()
@job_options
def command(
    inputs: Inputs,
    method: str,
    stages: Stages,
    confidence_path: str | None,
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
    confidence_file = output.files.open(confidence_path) if confidence_path else None
    tree_file = output.files.open(stages.tree_out) if stages.tree_out else None
    sequences = inputs.sequences()
    output.check(sequences)
    # The reported score is the one `msa score` gives, whatever scoring the method prefers.
    reported = scoring.resolve(sequences.alphabet)
    overrides = stages.overrides(sequences, scoring)
    outcome = align_progressively(sequences.encoded, sequences.alphabet, method, overrides, job)
    if tree_file:
        tree_file.writelines(write_newick(outcome.tree, sequences.names))
    confidence = None
    if confidence_file or (outcome.evidence and output.shows_confidence):
        confidence = confidence_in(outcome, sequences.encoded, sequences.alphabet, job)
    alignment = Alignment(sequences, outcome.layout, confidence)
    if confidence_file:
        confidence_file.writelines(confidence_tsv(alignment))
    output.write_result(
        alignment,
        reported,
        method=outcome.method,
        parameters=outcome.parameters,
        tree_order=outcome.tree.leaf_order if output.order == "tree" else None,
    )
