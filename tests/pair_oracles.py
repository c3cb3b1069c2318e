"""Independent answers for pair alignment: Biopython, and trying every path."""

from itertools import groupby, product

import numpy as np
from Bio.Align import PairwiseAligner, substitution_matrices
from hypothesis import strategies as st

from msa_cli.model.alignment import A_ONLY, B_ONLY, BOTH
from msa_cli.model.scoring import Scoring

LETTERS = "ABC"
modes = st.sampled_from(["global", "local", "semiglobal"])


def codes(shortest, longest):
    letters = st.lists(st.integers(0, 2), min_size=shortest, max_size=longest)
    return letters.map(lambda values: np.array(values, np.uint8))


@st.composite
def scorings(draw):
    """Asymmetric or not, with any order of penalties, in each width of integer."""
    unit = draw(st.sampled_from([1, 1, 1000, 200_000_000]))
    matrix = np.reshape(draw(st.lists(st.integers(-4, 4), min_size=9, max_size=9)), (3, 3))
    if draw(st.booleans()):
        matrix = np.maximum(matrix, matrix.T)
    gaps = [draw(st.integers(0, 4)) * unit for _ in range(4)]
    return Scoring("random", (matrix * unit).astype(np.int32), *gaps)


def end_penalties(scoring, mode):
    return {
        "global": (scoring.end_gap_open, scoring.end_gap_extend),
        "local": (scoring.gap_open, scoring.gap_extend),
        "semiglobal": (0, 0),
    }[mode]


def biopython_score(a, b, scoring, mode):
    aligner = PairwiseAligner(mode="local" if mode == "local" else "global")
    aligner.substitution_matrix = substitution_matrices.Array(
        LETTERS, 2, scoring.matrix.astype(float)
    )
    aligner.open_gap_score, aligner.extend_gap_score = -scoring.gap_open, -scoring.gap_extend
    end_open, end_extend = end_penalties(scoring, mode)
    aligner.open_end_gap_score, aligner.extend_end_gap_score = -end_open, -end_extend
    return aligner.score(*("".join(LETTERS[code] for code in side) for side in (a, b)))


def rescore(a, b, path, i, j, scoring, mode):
    """The score of a path that starts after i letters of `a` and j of `b`."""
    total = 0
    runs = [(step, len(list(run))) for step, run in groupby(path)]
    for place, (step, length) in enumerate(runs):
        if step == BOTH:
            total += sum(int(scoring.matrix[a[i + k], b[j + k]]) for k in range(length))
        else:
            inner = scoring.gap_open, scoring.gap_extend
            at_end = place in (0, len(runs) - 1)
            gap_open, extend = end_penalties(scoring, mode) if at_end else inner
            total -= gap_open + (length - 1) * extend
        i += length * (step != B_ONLY)
        j += length * (step != A_ONLY)
    assert mode == "local" or (i, j) == (len(a), len(b))
    return total


def every_path(height, width):
    if not height and not width:
        yield ()
    for step, rows, columns in ((BOTH, 1, 1), (A_ONLY, 1, 0), (B_ONLY, 0, 1)):
        if rows <= height and columns <= width:
            yield from ((*path, step) for path in every_path(height - rows, width - columns))


def every_optimum(a, b, scoring, mode):
    """The best score, and each (start in a, start in b, path) that has it, in order of preference.
    A local path counts only if no part can be cut from either end at no loss."""
    if mode != "local":
        candidates = [(0, 0, path) for path in every_path(len(a), len(b))]
    else:
        ends = product(range(1, len(a) + 1), range(1, len(b) + 1))
        candidates = [
            (i, j, path)
            for row, column in ends
            for i, j in product(range(row), range(column))
            for path in every_path(row - i, column - j)
        ]
    scores = [rescore(a, b, path, i, j, scoring, mode) for i, j, path in candidates]
    best = max([*scores, 0]) if mode == "local" else max(scores)
    optima = [found for found, score in zip(candidates, scores, strict=True) if score == best]
    if mode == "local":
        optima = [
            (i, j, path)
            for i, j, path in optima
            if best > 0
            and all(
                0 < rescore(a, b, path[:k], i, j, scoring, mode) < best for k in range(1, len(path))
            )
        ]
    return best, optima
