"""Options that commands share. Each decorator hands the command one typed argument:

@click.command()
@input_options                  # inputs: Inputs
@scoring_options                # scoring: ScoringRequest
@objective_options              # objective: ObjectiveRequest
@alignment_output_options()     # output: AlignmentOutput (or output_options: Output)
@job_options                    # job: Job
def command(inputs, scoring, output, job):
    sequences = inputs.sequences()
    output.check(sequences)
    ...
    output.write_result(alignment, scheme, method="fast", parameters={...})

Every command takes `job_options`, since the other groups report through its monitor.
"""

from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.objective import ObjectiveRequest, objective_options
from msa_cli.cli.options.output import alignment_output_options, output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput, Output

__all__ = [
    "AlignmentOutput",
    "Inputs",
    "ObjectiveRequest",
    "Output",
    "alignment_output_options",
    "input_options",
    "job_options",
    "objective_options",
    "output_options",
    "scoring_options",
]
