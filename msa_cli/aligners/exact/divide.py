"""Divide and conquer: cut all the sequences where their pairs mind least, and solve the pieces."""

import numpy as np

from msa_cli.aligners.exact.astar import Search
from msa_cli.aligners.exact.estimate import Estimate
from msa_cli.aligners.exact.problem import Problem
from msa_cli.kernels.threads import checkpoint
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I32, I64
from msa_cli.model.job import Job

_LONGEST_PIECE = 64
_MOST_WORK = 2e6
"""Nodes times pairs. A piece that needs more is cut again."""
_MOST_CUTS_TRIED = 20_000


def align_by_division(problem: Problem, job: Job) -> Layout:
    pending, solved = [problem], []
    with job.monitor.stage("Solving pieces", len(problem.sequences.codes)) as advance:
        while pending:
            piece = pending.pop()
            lengths, estimate = piece.sequences.lengths, Estimate(piece, job)
            moves = _solve(piece, estimate, job) if lengths.max() <= _LONGEST_PIECE else None
            if moves is None:
                cut = cheapest_cut(piece, estimate)
                pending += piece.piece(cut, lengths), piece.piece(0 * cut, cut)
            else:
                solved.append(moves)
                advance(int(lengths.sum()))
    return problem.layout(np.concatenate(solved))


def _solve(piece: Problem, estimate: Estimate, job: Job) -> I32 | None:
    search = Search(piece, estimate, None, job)
    for _ in search.passes():
        if search.nodes * len(piece.pairs) > _MOST_WORK and piece.sequences.lengths.max() > 1:
            return None
    return search.moves


def cheapest_cut(problem: Problem, estimate: Estimate) -> I64:
    """The middle of the longest sequence, and the places in the others that add least to the
    pairs' costs, by branch and bound."""
    lengths = problem.sequences.lengths
    order = np.argsort(-lengths, kind="stable").tolist()
    detours = dict(zip(problem.pairs, estimate.detours, strict=True))
    detours |= {(b, a): table.T for (a, b), table in detours.items()}
    cut, best_cut, least, tried = lengths // 2, lengths // 2, np.inf, 0

    def place(depth: int, cost: int, ahead: list[I64]) -> None:
        """`ahead` is what each place in each later sequence costs with the cuts made so far."""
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
            if at_least + ahead[0][position] >= least or (
                tried > _MOST_CUTS_TRIED and least < np.inf
            ):
                return
            cut[later[0]] = position
            place(depth + 1, cost + int(ahead[0][position]), ahead[1:])

    place(0, 0, [np.zeros(lengths[row] + 1, np.int64) for row in order[1:]])
    return best_cut
