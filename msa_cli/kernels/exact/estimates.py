"""Tables that bound what the rest of a multiple alignment can still score.

A pair of rows is in one of three states, named for its last step: BOTH (or none yet), A_ONLY or
B_ONLY. A gap is priced by the site that it sits in: `gaps[site]` is (open, extend) for the place
after that many residues of the gapped sequence.
"""

from itertools import product

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8

NEITHER = 3
"""The step of a pair in a column where neither has a residue."""
STEP_OF = ((NEITHER, B_ONLY), (A_ONLY, BOTH))
"""`STEP_OF[A has a residue][B has a residue]` is the step that a pair takes in a column."""
LANES = 16
"""A cell of a table of triples takes this many bytes, which is one small vector."""
MAX_REGRET = 255
"""A regret, or shortfall from the best score, is held in a byte."""
TRIPLE_PAIRS = ((0, 1), (0, 2), (1, 2))
TRIPLE_STATES = sorted(
    {
        tuple(STEP_OF[ages[a] <= ages[b]][ages[b] <= ages[a]] for a, b in TRIPLE_PAIRS)
        for ages in product(range(3), repeat=3)
    }
)
"""The 13 orders of three rows' latest residues, as the states of their pairs."""
TRIPLE_MOVES = list(product((0, 1), repeat=3))[1:]
_UNREACHABLE = -(1 << 30)


def transitions(move: tuple[int, ...]) -> tuple[I64, list[int]]:
    """Return each pair's step in a column of three rows, and the state that follows each state."""
    steps = np.array([STEP_OF[move[x]][move[y]] for x, y in TRIPLE_PAIRS])
    after = np.where(steps == NEITHER, TRIPLE_STATES, steps)
    return steps, [TRIPLE_STATES.index(tuple(state)) for state in after]


@twinned
def suffix_scores(*, a: U8, b: U8, a_gaps: I32, b_gaps: I32, matrix: I32) -> I32:
    """Tabulate the best score of `a[i:]` with `b[j:]` by state, in row `i * (len(b) + 1) + j`."""
    n, m = len(a), len(b)
    best = np.full((n + 2, m + 2, 3), _UNREACHABLE, np.int32)
    best[n, m] = 0
    a, b = np.append(a, 0), np.append(b, 0)
    for diagonal in range(n + m - 1, -1, -1):
        checkpoint()
        i = np.arange(max(0, diagonal - m), min(n, diagonal) + 1)
        j = diagonal - i
        both = best[i + 1, j + 1, BOTH] + matrix[a[i], b[j]]
        for state in (BOTH, A_ONLY, B_ONLY):
            down = best[i + 1, j, A_ONLY] - b_gaps[j, int(state == A_ONLY)]
            across = best[i, j + 1, B_ONLY] - a_gaps[i, int(state == B_ONLY)]
            best[i, j, state] = np.maximum(both, np.maximum(down, across))
    return best[:-1, :-1].reshape(-1, 3)


@twinned
def triple_regrets(*, ab: U8, ac: U8, bc: U8, spans: I32, regrets: U8) -> None:
    """Tabulate each cell's *regret*: the least that three pairs must fall short of their own best
    scores in order to finish as one alignment.

    `ab[i, j, 3 * state + step]` is what a step costs that pair against its best one, and its other
    lanes are 0. This fills the rows of `regrets` named by `spans[i, j]`: the first row, the first
    k, and how many. A row has a lane for each of TRIPLE_STATES. Outside the spans the regret counts
    as 0, which is always safe.
    """
    counts = spans[:, :, 2].ravel()
    owners = np.repeat(np.arange(len(counts)), counts)
    i, j = np.divmod(owners, spans.shape[1])
    along_span = np.arange(len(owners)) - np.searchsorted(owners, owners)
    k, cells = spans[i, j, 1] + along_span, spans[i, j, 0] + along_span
    padded = np.pad(spans, ((0, 1), (0, 1), (0, 0)))
    states = np.array(TRIPLE_STATES)
    regrets[cells] = 0

    planes = spans.shape[0] + spans.shape[1] + ac.shape[1] - 3 - (i + j + k)
    order = np.argsort(planes, kind="stable")
    bounds = np.searchsorted(planes[order], range(1, planes.max(initial=0) + 1))
    for rows in np.split(order, bounds)[1:]:
        checkpoint()
        place = i[rows], j[rows], k[rows]
        costs = ab[place[0], place[1]], ac[place[0], place[2]], bc[place[1], place[2]]
        least = np.full((len(rows), len(states)), MAX_REGRET)
        for move in TRIPLE_MOVES:
            steps, after = transitions(move)
            start, first, count = padded[place[0] + move[0], place[1] + move[1]].T
            along = place[2] + move[2] - first
            covered = (along >= 0) & (along < count)
            total = np.zeros_like(least)
            total[covered] = regrets[(start + along)[covered]][:, after]
            for pair in np.flatnonzero(steps != NEITHER):
                total += costs[pair][:, 3 * states[:, pair] + steps[pair]]
            np.minimum(least, total, out=least)
        regrets[cells[rows], : len(states)] = least
