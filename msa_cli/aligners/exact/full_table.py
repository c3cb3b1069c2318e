"""The optimum by filling the whole table."""

import math

import numpy as np

from msa_cli.aligners.exact.problem import Problem
from msa_cli.kernels.exact.estimates import NEITHER, STEP_OF
from msa_cli.kernels.exact.lattice import best_moves
from msa_cli.model import A_ONLY, B_ONLY, BOTH, Layout


def table_size(problem: Problem) -> tuple[float, float]:
    """About how many steps the table takes, and how many bytes."""
    rows = len(problem.sequences)
    if rows > 30:
        return math.inf, math.inf
    sides = sorted(float(length + 1) for length in problem.sequences.lengths)
    states, moves = _state_count(problem), 2.0**rows
    plane = math.prod(float(length + 2) for length in problem.sequences.lengths[1:])
    planes = plane * (8 * max(states * (rows + 1), 32) + 24 * rows)
    transitions = moves * states * 8 * (2 * moves + 4 * len(problem.pairs))
    choices = math.prod(sides) * states * (1 if rows <= 8 else 2)
    return math.prod(sides) * states * moves, choices + planes + transitions + 50e6 * (rows > 3)


def _is_linear(problem: Problem) -> bool:
    return all((sites[:, 0] == sites[:, 1]).all() for sites in problem.gaps)


def _state_count(problem: Problem) -> int:
    """Count the gap states. A quasi-natural gap depends on the last column, and a natural one on
    the order of the rows' latest residues, with ties allowed."""
    rows = len(problem.sequences)
    if _is_linear(problem):
        return 1
    if not problem.natural:
        return int(2**rows - 1)
    orders = [1]
    for size in range(1, rows + 1):
        orders.append(sum(math.comb(size, tied) * orders[-tied] for tied in range(1, size + 1)))
    return orders[-1]


def align_by_table(problem: Problem) -> Layout:
    rows, scoring = len(problem.sequences), problem.objective.scoring
    first, second = np.array(problem.pairs).T
    bits = np.arange(1 << rows)[:, None] >> np.arange(rows) & 1
    steps = np.array(STEP_OF)[bits[:, first], bits[:, second]]

    # A state is each pair's last step. The list grows until no move leads outside it.
    states, after, linear = [(BOTH,) * len(first)], [], _is_linear(problem)
    numbers = {states[0]: 0}
    for state in states:
        moved = np.where(steps == NEITHER, state if problem.natural else BOTH, steps)
        targets = [states[0] if linear else tuple(target) for target in moved.tolist()]
        for target in targets:
            if numbers.setdefault(target, len(states)) == len(states):
                states.append(target)
        after.append([numbers[target] for target in targets])

    penalties = np.array(
        [[scoring.gap_open, scoring.gap_extend], [scoring.end_gap_open, scoring.end_gap_extend]]
    )
    gap_costs = np.zeros((len(bits), len(bits), len(states)), np.int64)
    for pair, last_steps in enumerate(np.array(states).T):
        for step, gapped in ((A_ONLY, second[pair]), (B_ONLY, first[pair])):
            penalty = penalties[bits[:, gapped, None], (last_steps == step).astype(int)]
            gap_costs[:, steps[:, pair] == step] += problem.weights[pair] * penalty[:, None]
    moves = best_moves(
        codes=problem.sequences.codes,
        offsets=problem.sequences.offsets,
        matrix=np.ascontiguousarray(scoring.matrix),
        weights=problem.weights,
        after=np.ascontiguousarray(np.transpose(after), np.int32),
        gap_costs=gap_costs,
    )
    return problem.layout(moves)
