import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from msa_cli.kernels.library.superposition import fit_motions, moved
from tests.support import assert_compiled_agree


def motions(moving, fixed, weights, seeds, rounds):
    given = {"moving": moving, "fixed": fixed, "weights": weights}
    given = {name: np.ascontiguousarray(values, np.float32) for name, values in given.items()}
    return assert_compiled_agree(
        lambda: fit_motions(**given, seeds=np.array(seeds), reach=2, rounds=rounds)[0].reshape(
            -1, 4, 3
        )
    )


@given(st.integers(0, 1000), st.integers(4, 50), st.booleans())
def test_least_squares_as_in_scipy(seed, count, mirrored):
    rng = np.random.default_rng(seed)
    moving, weights = rng.normal(500, [10, 6, 3], (count, 3)), rng.uniform(0.2, 1, count)
    fixed = Rotation.random(rng=rng).apply(moving) * (-1 if mirrored else 1)
    fixed += rng.normal(size=(count, 3))
    centred = (each - weights @ each / weights.sum() for each in (fixed, moving))
    _, least = Rotation.align_vectors(*centred, weights)
    for [motion] in motions(moving, fixed, weights, [(0, count)], rounds=0):
        squares = ((moved(moving.astype(np.float32), motion) - fixed) ** 2).sum(axis=1)
        np.testing.assert_allclose(
            [np.linalg.det(motion[:3]), weights @ squares], [1, least**2], 2e-3
        )


def test_each_seed_grows_into_its_own_rigid_part():
    rng = np.random.default_rng(1)
    moving, turns = rng.normal(0, 10, (60, 3)), Rotation.random(2, rng=rng)
    fixed = np.vstack([turns[0].apply(moving[:30]), turns[1].apply(moving[30:])])
    for found in motions(moving, fixed, np.ones(60), [(0, 5), (50, 55)], rounds=5):
        np.testing.assert_allclose(found[:, :3], turns.inv().as_matrix(), atol=0.02)


def test_points_in_a_line_or_of_no_weight_give_a_rotation():
    line = np.outer(np.arange(5), [1, 2, 3])
    for weights in (np.ones(5), np.zeros(5)):
        for [motion] in motions(line, line[::-1], weights, [(0, 5)], rounds=2):
            np.testing.assert_allclose(motion[:3] @ motion[:3].T, np.eye(3), atol=1e-5)
