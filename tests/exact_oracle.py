"""Tiny alignment problems, and their optimum found by trying every alignment."""

from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

from msa_cli.aligners.exact.problem import Problem
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded
from msa_cli.scores.objective import Objective

_LONGEST = {2: (5, 5), 3: (3, 3, 2), 4: (2, 2, 2, 1), 5: (2, 2, 1, 1, 1)}


@st.composite
def problems(draw):
    limits = draw(st.permutations(_LONGEST[draw(st.sampled_from([2, 3, 3, 4, 4, 5]))]))
    rows = [
        draw(st.lists(st.integers(0, 2), min_size=max(1, limit - 1), max_size=limit))
        for limit in limits
    ]
    matrix = np.reshape(draw(st.lists(st.integers(-5, 5), min_size=9, max_size=9)), (3, 3))
    gaps = draw(st.lists(st.integers(0, 6), min_size=4, max_size=4))
    gaps = draw(st.sampled_from([gaps, gaps, gaps[:2] * 2, gaps[:1] * 4]))
    weights = draw(
        st.none() | st.lists(st.integers(1, 300), min_size=len(rows), max_size=len(rows))
    )
    objective = Objective(
        Scoring("", matrix.astype(np.int32), *gaps),
        draw(st.sampled_from(["natural", "quasi-natural"])),
        weights and np.array(weights),
    )
    return Problem.of(Encoded.of(np.array(row, np.uint8) for row in rows), objective)


def best_by_trying_all(problem):
    rows, objective = [row.tolist() for row in problem.sequences], problem.objective
    scoring, matrix = objective.scoring, objective.scoring.matrix.tolist()
    weights = [1] * len(rows) if objective.weights is None else objective.weights.tolist()
    pairs = list(combinations(range(len(rows)), 2))

    def gap_cost(row, place, goes_on):
        if place in (0, len(rows[row])):
            return scoring.end_gap_extend if goes_on else scoring.end_gap_open
        return scoring.gap_extend if goes_on else scoring.gap_open

    def best_from(places, columns):
        scores = []
        options = [
            (0, 1) if place < len(row) else (0,) for place, row in zip(places, rows, strict=True)
        ]
        for column in filter(any, product(*options)):
            score = 0
            for a, b in pairs:
                if column[a] and column[b]:
                    score += (
                        weights[a] * weights[b] * matrix[rows[a][places[a]]][rows[b][places[b]]]
                    )
                elif column[a] or column[b]:
                    past = [(each[a], each[b]) for each in columns]
                    if objective.gap_model == "natural":
                        past = list(filter(any, past))
                    gapped, goes_on = b if column[a] else a, past[-1:] == [(column[a], column[b])]
                    score -= weights[a] * weights[b] * gap_cost(gapped, places[gapped], goes_on)
            moved = [place + step for place, step in zip(places, column, strict=True)]
            scores.append(score + best_from(moved, [*columns, column]))
        return max(scores, default=0)

    return best_from([0] * len(rows), [])
