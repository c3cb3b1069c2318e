"""Options that commands share. Each decorator hands the command one typed argument:

@click.command()
@input_options                  # inputs: Inputs
@scoring_options                # scoring: ScoringRequest
@objective_options              # sum_of_pairs: ObjectiveRequest
@alignment_output_options()     # output: AlignmentOutput (or output_options: Output)
@job_options                    # job: Job
def command(inputs, scoring, output, job):
    sequences = inputs.sequences()
    output.check(sequences)
    output.write_result(a_workflow(request, sequences, job))

Every command takes `job_options`, since the other groups report through its monitor.
"""
