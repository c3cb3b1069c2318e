"""`msa progressive`: align a family of sequences."""

import click

from msa_cli.cli.family import Confidence, Plan
from msa_cli.cli.options.batch import Batch, batch_options
from msa_cli.cli.options.group import option_group
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.output import alignment_output_options, side_file_option
from msa_cli.cli.options.plan import plan_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.options.stages import Stages, stage_options
from msa_cli.cli.output import AlignmentOutput
from msa_cli.formats.confidence import confidence_tsv
from msa_cli.formats.newick import write_newick
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest


@click.command()
@batch_options
@input_options
@plan_options
@stage_options
@option_group(
    "confidence_path",
    lambda confidence: confidence,
    side_file_option("--confidence", "tsv", "Write each column's and residue's confidence as TSV."),
)
@scoring_options
@alignment_output_options()
@job_options
def command(
    batch: Batch | None,
    inputs: Inputs,
    plan: Plan,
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
      msa progressive new.fa --add-to family.afa --keep-length
      msa progressive families/*.fa --out-dir aligned
      zcat big.fa.gz | msa progressive --method fast -o big.afa.gz
    """
    if batch:
        from msa_cli.cli.batch.run import run_batch
        from msa_cli.cli.batch.task import Settings

        settings = Settings(
            inputs.reading.kind,
            inputs.reading.skip_empty,
            plan,
            stages,
            scoring,
            output.format,
            output.order,
            wants_report=batch.report is not None,
        )
        run_batch(batch, inputs.paths, settings, job)
        return
    confidence_file = output.files.open(confidence_path) if confidence_path else None
    tree_file = output.files.open(stages.tree_out) if stages.tree_out else None
    family = plan.read(inputs)
    output.check(family.sequences)
    overrides = stages.overrides(family.sequences, scoring)
    # The reported score is the one `msa score` gives, whatever scoring the method prefers.
    reported = scoring.resolve(family.sequences.alphabet)
    confidence: Confidence = (
        "always" if confidence_file else "if cheap" if output.shows_confidence else "never"
    )
    result = plan.align(family, overrides, confidence, job)
    if tree_file:
        tree_file.writelines(write_newick(result.tree, family.sequences.names))
    if confidence_file:
        confidence_file.writelines(confidence_tsv(result.alignment))
    output.write_result(
        result.alignment,
        reported,
        method=result.method,
        parameters=result.parameters,
        facts=result.facts,
        tree_order=result.tree.leaf_order if output.order == "tree" else None,
    )
