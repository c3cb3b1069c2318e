"""Weights under which a crowd counts as one row."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.model import Encoded
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.trees.diversity import diversity_weights, sample_by_weight, weighted_median


@given(st.sampled_from([DNA, PROTEIN]), st.integers(0, 999), st.integers(1, 200))
def test_a_crowd_of_near_copies_weighs_about_as_much_as_one_stranger(alphabet, seed, count):
    rng = np.random.default_rng(seed)
    rows = rng.integers(alphabet.standard, size=(5 + count, 300), dtype=np.uint8)
    rows[5:] = np.where(rng.random((count, 300)) < 0.002, rows[5:], rows[5])
    weights = diversity_weights(Encoded.of(rows), alphabet)
    assert (weights[:5] > 0.9).all()
    assert 0.9 < weights[5:].sum() < 4


@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 5)), min_size=1, max_size=20))
def test_whole_weights_act_as_repeated_rows(rows):
    values, counts = np.array(rows).T
    repeated = np.sort(values.repeat(counts))
    assert weighted_median(values, counts * 1.0) == repeated[(len(repeated) - 1) // 2]
    sampled, hits = sample_by_weight(counts * 1.0, counts.sum())
    assert (sampled.tolist(), hits.tolist()) == (list(range(len(rows))), counts.tolist())
