"""`exact`: the alignment with the best sum-of-pairs score."""

import math
import time
from dataclasses import dataclass, field

from msa_cli.aligners.exact import Method, Request, align_exactly
from msa_cli.model.alignment import Alignment
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Sequences
from msa_cli.workflows.objective import ObjectiveRequest
from msa_cli.workflows.result import Result
from msa_cli.workflows.scoring import checked_scoring

__all__ = ["METHODS", "ExactRequest", "Method", "align_optimally"]

METHODS: tuple[Method, ...] = ("auto", "dp", "astar")


@dataclass(frozen=True)
class ExactRequest:
    scoring: ScoringRequest
    objective: ObjectiveRequest
    method: Method = "auto"
    divide: bool = False
    time_limit: float | None = None
    best_effort: bool = False
    overhead: float = 0
    """Seconds of the time limit that the caller needs for itself."""
    made_at: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.divide and self.method == "dp":
            raise UsageError("--divide solves its pieces by search; drop --method dp")

    @property
    def stop_at(self) -> float:
        if self.time_limit is None:
            return math.inf
        return self.made_at + max(self.time_limit - self.overhead, self.time_limit / 2)


def align_optimally(request: ExactRequest, sequences: Sequences, job: Job) -> Result:
    scoring = checked_scoring(request.scoring, sequences.alphabet, job.monitor)
    goal = request.objective.resolve(scoring, sequences, job)
    method = "divide" if request.divide else request.method
    search = Request(request.scoring, method, request.best_effort, request.stop_at)
    solution = align_exactly(sequences.encoded, sequences.alphabet, goal, search, job)
    optimal = solution.score == solution.bound and not request.divide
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
    limits = {"time_limit": request.time_limit, "best_effort": request.best_effort}
    alignment = Alignment(sequences, solution.layout)
    return Result(alignment, scoring, solution.method, {**goal.parameters(), **limits}, facts.copy)
