"""`msa exact`: an optimal alignment, and its proof."""

from typing import Any

import click

from msa_cli.cli.options.group import choice, option, switch
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.objective import objective_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput
from msa_cli.formats.read import read_alignments_and_sequences
from msa_cli.model import Job, Sequences, UsageError
from msa_cli.workflows.exact import (
    METHODS,
    OBJECTIVES,
    ExactRequest,
    align_optimally,
    merge_optimally,
)

_OVERHEAD_SECONDS = 0.25
"""The process needs this many seconds of the time limit to start and to write its output."""


@click.command()
@input_options
@choice(
    "--objective",
    OBJECTIVES,
    "The sum of pairs, or the trace with most pairs expected to be right.",
    default="sp",
)
@switch("--profiles", "The inputs are two alignments: merge them.")
@choice("--method", METHODS, "dp fills the whole table; astar searches it.", default="auto")
@switch("--divide", "Solve short pieces and join them; not proven.")
@option("--time-limit", click.FloatRange(min=0, min_open=True), "Stop then.", "SECONDS")
@switch("--best-effort", "At a limit, write the best alignment found and exit 0.")
@objective_options
@scoring_options
@alignment_output_options()
@job_options
def command(inputs: Inputs, output: AlignmentOutput, job: Job, **flags: Any) -> None:
    """Find the optimal alignment of a few sequences, and prove it.

    \b
    Examples:
      msa exact four.fa --show
      msa exact five.fa --time-limit 60 --best-effort --report proof.json
      msa exact seven.fa --divide
      msa exact four.fa --objective trace
      msa exact left.afa right.afa --profiles
    """
    request = ExactRequest(**flags, overhead=_OVERHEAD_SECONDS)
    if request.profiles:
        if len(inputs.paths) != 2:
            raise UsageError(
                "--profiles merges two files here; `msa progressive --profiles` takes more"
                if len(inputs.paths) > 2
                else "--profiles merges two files; name both"
            )
        alignments, _ = read_alignments_and_sequences(inputs.paths, (), inputs.reading)
        output.check(Sequences.joined([each.sequences for each in alignments]))
        output.write_result(merge_optimally(request, alignments, job))
        return
    sequences = inputs.sequences()
    output.check(sequences)
    output.write_result(align_optimally(request, sequences, job))
