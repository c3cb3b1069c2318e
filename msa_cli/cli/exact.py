"""`msa exact`: the alignment with the best sum-of-pairs score."""

import math
import time

import click

from msa_cli.aligners.exact import Method, Request, align_exactly
from msa_cli.cli.options.inputs import Inputs, input_options
from msa_cli.cli.options.job import job_options
from msa_cli.cli.options.objective import ObjectiveRequest, objective_options
from msa_cli.cli.options.output import alignment_output_options
from msa_cli.cli.options.scoring import scoring_options
from msa_cli.cli.output import AlignmentOutput
from msa_cli.model.alignment import Alignment
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest

_START_AND_FINISH = 0.25
"""Seconds of the time limit that the process needs besides."""


@click.command()
@input_options
@click.option(
    "--method",
    type=click.Choice(["auto", "dp", "astar"], case_sensitive=False),
    default="auto",
    help="dp fills the whole table; astar searches it.  [default: auto]",
)
@click.option("--divide", is_flag=True, help="Solve short pieces and join them; not proven.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    metavar="SECONDS",
    help="Stop then.",
)
@click.option(
    "--best-effort", is_flag=True, help="At a limit, write the best alignment found and exit 0."
)
@objective_options
@scoring_options
@alignment_output_options(order=False)
@job_options
def command(
    inputs: Inputs,
    method: Method,
    divide: bool,
    time_limit: float | None,
    best_effort: bool,
    objective: ObjectiveRequest,
    scoring: ScoringRequest,
    output: AlignmentOutput,
    job: Job,
) -> None:
    """Find the optimal alignment of a few sequences, and prove it.

    \b
    Examples:
      msa exact four.fa --show
      msa exact five.fa --time-limit 60 --best-effort --report proof.json
      msa exact seven.fa --divide
    """
    seconds = (
        math.inf if time_limit is None else max(time_limit - _START_AND_FINISH, time_limit / 2)
    )
    request = Request(
        scoring, "divide" if divide else method, best_effort, time.monotonic() + seconds
    )
    if divide and method == "dp":
        raise click.UsageError("--divide solves its pieces by search; drop --method dp")
    sequences = inputs.sequences()
    output.check(sequences)
    goal = objective.resolve(scoring.resolve(sequences.alphabet), sequences, job)
    solution = align_exactly(sequences.encoded, sequences.alphabet, goal, request, job)
    optimal = solution.score == solution.bound and not divide
    facts: dict[str, object] = {
        "score": goal.unscale(solution.score),
        "optimal": optimal,
        "bound": goal.unscale(solution.bound),
        "gap_to_bound": goal.unscale(solution.bound - solution.score),
    }
    if not optimal:
        facts["not_proven"] = reason = (
            solution.stopped_by or "--divide solves only the pieces exactly"
        )
        job.monitor.warn(
            f"not proven optimal: {reason} (score {facts['score']}, bound {facts['bound']})"
        )
    output.write_result(
        Alignment(sequences, solution.layout),
        goal.scoring,
        method=solution.method,
        parameters={**goal.parameters(), "time_limit": time_limit, "best_effort": best_effort},
        facts=facts,
    )
