import numpy as np
import pytest

from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.weights import sequence_weights


@pytest.mark.parametrize("count", [30, 1600])
def test_weights_follow_their_sequences_into_any_order(count):
    random = np.random.default_rng(count)
    rows = np.unique(random.integers(0, 4, (count, 12), np.uint8), axis=0)
    order = random.permutation(len(rows))
    weights = sequence_weights(Encoded.of(rows), Job())
    assert np.array_equal(sequence_weights(Encoded.of(rows[order]), Job(2)), weights[order])
    assert weights.min() < weights.mean() == pytest.approx(100, abs=0.5)


def test_no_weight_rounds_to_nothing():
    crowd, loner = np.zeros(5, np.uint8), np.ones(5, np.uint8)
    strangers = [loner + code for code in range(250)]
    assert sequence_weights(Encoded.of([crowd] * 1200 + strangers), Job()).min() == 1
