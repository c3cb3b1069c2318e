import functools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.pairwise.frameshift import fill_frames
from msa_cli.model.coding import WORDS, words_of
from tests.support import on_every_backend

OPEN, EXTEND, SHIFT = 5, 1, 7


def problem(seed, bases, codons):
    rng = np.random.default_rng(seed)
    starts, ends = rng.integers(4, size=(2, bases + 1), dtype=np.int32)
    return {
        "words": words_of(rng.integers(5, size=bases, dtype=np.uint8)),
        "profile": rng.integers(-9, 9, size=(WORDS, codons), dtype=np.int32),
        "starts": starts,
        "ends": ends,
    }


def fill(arrays, rows):
    table = np.zeros((rows, arrays["profile"].shape[1] + 1), np.int32)
    best = fill_frames(**arrays, gap_open=OPEN, gap_extend=EXTEND, shift=SHIFT, table=table)
    return best, table.tolist()


def best_by_every_step(words, profile, starts, ends):
    """The score, and whether a path that has it shifts."""

    @functools.cache
    def best(i, j):
        steps = [(i - 3 * k, j, -OPEN - EXTEND * (k - 1), False) for k in range(1, i // 3 + 1)]
        steps += [(i, j - k, -OPEN - EXTEND * (k - 1), False) for k in range(1, j + 1)]
        steps += [(i - k, j, -SHIFT, True) for k in (1, 2) if k <= i]
        steps += [
            (i - k, j - 1, profile[words[k - 1, i], j - 1] - SHIFT * (k < 3), k < 3)
            for k in (1, 2, 3)
            if k <= i and j
        ]
        paths = [(best(a, b)[0] + gain, best(a, b)[1] or shifts) for a, b, gain, shifts in steps]
        return max([(starts[i], False), *paths])

    cells = np.ndindex(len(starts), profile.shape[1] + 1)
    return max((best(i, j)[0] + ends[i], best(i, j)[1]) for i, j in cells)


@given(st.integers(0, 999), st.integers(0, 30), st.integers(0, 9))
def test_the_best_of_all_paths(backend, seed, bases, codons):
    arrays = problem(seed, bases, codons)
    (total, _, _), _ = fill(arrays, 4)
    assert divmod(total, 2) == best_by_every_step(**arrays)


@given(st.integers(0, 999), st.integers(4, 120), st.integers(1, 70))
def test_back_ends_and_rings_agree(seed, bases, codons):
    arrays = problem(seed, bases, codons)
    first, *others = on_every_backend(lambda: fill(arrays, bases + 1)).values()
    assert all(other == first for other in others)
    assert fill(arrays, 4)[0] == first[0]
