from functools import cache
from itertools import groupby

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.pairwise.in_frame import IN_CODON, NONCODING, align_in_frame
from msa_cli.model import A_ONLY, B_ONLY, BOTH
from tests.support import on_every_backend

MATRIX = (9 * np.eye(4) - 4).astype(np.int32)
OPEN, EXTEND, SHIFT = 7, 1, 5


def gap_cost(size, first, last):
    ends = [kind == IN_CODON if size % 3 == 0 else kind != NONCODING for kind in (first, last)]
    return OPEN + (size - 1) * EXTEND + SHIFT * sum(ends)


def best_score(query, target, places):
    """Tries every gap of every length."""

    @cache
    def best(i, j):
        ways = [best(i - 1, j - 1) + MATRIX[query[i - 1], target[j - 1]]] if i and j else []
        ways += [best(k, j) - gap_cost(i - k, places[j], places[j]) for k in range(i)]
        ways += [best(i, k) - gap_cost(j - k, places[k], places[j]) for k in range(j)]
        return max(ways, default=0)

    return best(len(query), len(target))


def score_of(path, query, target, places):
    """A run of gaps may be cheaper as several, which the model allows."""
    total = i = j = 0
    for step, run in groupby(path):
        size = len(list(run))
        own, other = query[i : i + size * (step != B_ONLY)], target[j : j + size * (step != A_ONLY)]
        total += MATRIX[own, other].sum() if step == BOTH else best_score(own, other, places[j:])
        i, j = i + len(own), j + len(other)
    assert (i, j) == (len(query), len(target))
    return total


def aligned(query, target, places, band):
    middles = np.arange(len(query) + 2) * len(target) // (len(query) + 1)
    return align_in_frame(
        query=np.array(query, np.uint8),
        target=np.array(target, np.uint8),
        places=np.array(places[: len(target) + 1], np.uint8),
        lows=(middles[:-1] - band).clip(0),
        highs=(middles[1:] + band).clip(max=len(target)) + 1,
        matrix=MATRIX,
        gap_open=OPEN,
        gap_extend=EXTEND,
        shift=SHIFT,
    ).tolist()


BASES = st.lists(st.integers(0, 3), max_size=14)
PLACES = st.lists(st.integers(0, 2), min_size=15, max_size=15)


@given(BASES, BASES, PLACES)
def test_a_wide_band_gives_the_optimum(backend, query, target, places):
    path = aligned(query, target, places, 20)
    assert score_of(path, query, target, places) == best_score(query, target, places)


@given(BASES, BASES, PLACES, st.integers(0, 3))
def test_back_ends_agree_in_a_narrow_band(query, target, places, band):
    first, *others = on_every_backend(lambda: aligned(query, target, places, band)).values()
    assert all(other == first for other in others)
    assert score_of(first, query, target, places) <= best_score(query, target, places)
