"""Divide and conquer: cut the sequences where that costs least, and solve each side exactly."""

import numpy as np

from msa_cli.aligners.exact.astar import Search
from msa_cli.aligners.exact.estimate import Estimate
from msa_cli.aligners.exact.problem import Problem
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, I64, Job, Layout

_MAX_SUBPROBLEM_LENGTH = 64
_MAX_WORK = 2e6
"""A subproblem is cut again if its search needs more than this many nodes times pairs."""
_MAX_CUTS_TRIED = 20_000


def align_by_division(problem: Problem, job: Job) -> Layout:
    pending, solved = [problem], []
    with job.monitor.stage("Solving pieces", len(problem.sequences.codes)) as advance:
        while pending:
            subproblem = pending.pop()
            lengths, estimate = subproblem.sequences.lengths, Estimate(subproblem, job)
            is_short = lengths.max() <= _MAX_SUBPROBLEM_LENGTH
            moves = _solve(subproblem, estimate, job) if is_short else None
            if moves is None:
                cut = cheapest_cut(subproblem, estimate)
                pending += subproblem.subproblem(cut, lengths), subproblem.subproblem(0 * cut, cut)
            else:
                solved.append(moves)
                advance(int(lengths.sum()))
    return problem.layout(np.concatenate(solved))


def _solve(subproblem: Problem, estimate: Estimate, job: Job) -> I32 | None:
    search = Search(subproblem, estimate, None, job)
    can_be_cut = subproblem.sequences.lengths.max() > 1
    for _ in search.passes():
        if can_be_cut and search.nodes * len(subproblem.pairs) > _MAX_WORK:
            return None
    return search.moves


def cheapest_cut(problem: Problem, estimate: Estimate) -> I64:
    """Cut the longest sequence in the middle, and find by branch and bound the cuts in the others
    that add least to the pairs' costs."""
    lengths = problem.sequences.lengths
    order = np.argsort(-lengths, kind="stable").tolist()
    detours = dict(zip(problem.pairs, estimate.detours, strict=True))
    detours |= {(b, a): table.T for (a, b), table in detours.items()}
    cut, best_cut, least, tried = lengths // 2, lengths // 2, np.inf, 0

    def place(depth: int, cost: int, ahead: list[I64]) -> None:
        """Try the cuts of the next sequence. `ahead` has the cost of each cut in each later
        sequence, given the cuts made so far."""
        nonlocal best_cut, least, tried
        checkpoint()
        tried += 1
        row, later = order[depth], order[depth + 1 :]
        ahead = [
            own + detours[row, other][cut[row]] for own, other in zip(ahead, later, strict=True)
        ]
        if not ahead:
            best_cut, least = cut.copy(), cost
            return
        at_least = cost + sum(int(own.min()) for own in ahead[1:])
        for position in np.argsort(ahead[0], kind="stable").tolist():
            is_spent = tried > _MAX_CUTS_TRIED and least < np.inf
            if is_spent or at_least + ahead[0][position] >= least:
                return
            cut[later[0]] = position
            place(depth + 1, cost + int(ahead[0][position]), ahead[1:])

    place(0, 0, [np.zeros(lengths[row] + 1, np.int64) for row in order[1:]])
    return best_cut
