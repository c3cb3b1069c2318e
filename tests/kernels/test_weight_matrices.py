import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.seeds.weight_matrices import LANES, best_windows
from msa_cli.model.arrays import offsets_of


@given(st.integers(1, 9), st.lists(st.integers(1, 12), min_size=1, max_size=4), st.integers(1, 2))
def test_best_windows_equal_a_scan_of_each_matrix(backend, width, sizes, blocks):
    rng = np.random.default_rng([width, *sizes])
    letters, groups = rng.integers(5, size=40, dtype=np.uint8), offsets_of(sizes)
    starts = rng.integers(len(letters) - width + 1, size=sum(sizes))
    bonuses = rng.integers(-2, 3, len(starts), np.int16) * np.int16(1000)
    matrices = rng.integers(-3, 4, (width, 5, blocks * LANES), np.int16) * np.int16(1000)
    best, places = best_windows(
        letters=letters, starts=starts, bonuses=bonuses, groups=groups, matrices=matrices
    )
    words = letters[starts[:, None] + np.arange(width)]
    scores = np.split(
        matrices[np.arange(width), words].sum(axis=1) + bonuses[:, None], groups[1:-1]
    )
    assert best.tolist() == [each.max(axis=0).tolist() for each in scores]
    assert places.tolist() == [each.argmax(axis=0).tolist() for each in scores]
