import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import digamma

from msa_cli.scores.information import information_content


@pytest.mark.parametrize(
    ("counts", "size", "nats"),
    [
        ([4], 4, 0.7310),
        ([3, 1], 4, 0.5056),
        ([1, 1, 1, 1], 4, 0.2167),
        ([1], 4, 0.5000),
        ([5, 2, 2, 35], 20, 1.9644),
        ([18, 1], 20, 2.0781),
        ([20, 25], 20, 1.9581),
        ([10, 1, 2, 3, 5, 9, 6, 9], 20, 0.9779),
    ],
)
def test_weblogos_numbers(counts, size, nats):
    """From `weblogo --composition equiprobable --format logodata`, version 3.9.0."""
    [bits] = information_content(np.array([counts + [0] * (size - len(counts))]))
    assert bits * np.log(2) == pytest.approx(nats, abs=6e-5)


@given(st.lists(st.integers(0, 10**6), min_size=4, max_size=4).filter(any))
def test_against_scipys_digamma(counts):
    alpha = np.array(counts) + 0.5
    nats = np.log(4) - digamma(alpha.sum() + 1) + alpha @ digamma(alpha + 1) / alpha.sum()
    assert information_content(np.array([counts]))[0] == pytest.approx(nats / np.log(2), abs=1e-8)


def test_an_empty_column_has_none():
    assert information_content(np.zeros((1, 4), np.int64)) == 0
