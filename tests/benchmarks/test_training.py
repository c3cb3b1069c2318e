"""The parts of training that need no PyTorch: the loss's derivatives, and its pair HMM."""

import shutil

import numpy as np
import pytest

from benchmarks.training.pair_sums import Derivatives, add_derivatives
from msa_cli.kernels.library.posterior import pair_posteriors
from tests.kernels.test_posterior import dense, problem

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")


@pytest.fixture
def given():
    rng = np.random.default_rng(0)
    first, second = rng.integers(4, size=23), rng.integers(4, size=17)
    return problem([first], second, letters=4) | {"skip": 1e-12, "unrelated": 0, "cutoff": 1e-6}


def sums(given, **changes):
    given = given | changes
    odds = given["odds"][given["codes"]][:, given["second_codes"]]
    found = Derivatives.zeros(*odds.shape)
    return add_derivatives(given, odds, given["opening"], given["second_opening"], 1, found), found


def test_it_trains_the_model_that_aligns(given):
    (entries, [expected]), (log_sum, found) = pair_posteriors(**given), sums(given)
    assert log_sum == pytest.approx(expected, abs=1e-3)
    np.testing.assert_allclose(found.odds, dense(entries, given), atol=1e-4)


@pytest.mark.parametrize(("name", "side"), [("opening", 1), ("second_opening", 2)])
def test_derivatives_by_gap_weights(given, name, side):
    log_sum, found = sums(given)
    for position in range(len(given[name])):
        changed = given[name].copy()
        changed[position] *= np.exp(0.001)
        slope = (sums(given, **{name: changed})[0] - log_sum) / 0.001
        assert found[side][position] == pytest.approx(slope, abs=1e-3)
