import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.trees.lcs import lcs_lengths
from msa_cli.model.sequences import Encoded


def plain_lcs(a, b):
    row = np.zeros(len(b) + 1, int)
    for letter in a:
        row[1:] = np.maximum.accumulate(np.maximum(row[1:], row[:-1] + (b == letter)))
    return row[-1]


def check(rows):
    sequences = Encoded.of(np.array(row, np.uint8) for row in rows)
    patterns, texts = np.arange(len(rows)), np.arange(len(rows))[::-3].copy()
    found = lcs_lengths(
        codes=sequences.codes, offsets=sequences.offsets, patterns=patterns, texts=texts
    )
    expected = [[plain_lcs(sequences[t], sequences[p]) for t in texts] for p in patterns]
    assert found.tolist() == expected


@pytest.mark.parametrize("letters", [1, 2, 20])
def test_lengths_around_words_and_lanes(backend, letters):
    rng = np.random.default_rng(letters)
    lengths = [0, 1, 2, 31, 32, 33, 63, 64, 65, 95, 96, 97, 127, 128, 129, 255, 256, 257, 400]
    check([rng.integers(letters, size=length) for length in lengths])


@given(st.lists(st.lists(st.integers(0, 3), max_size=40), min_size=1, max_size=6))
def test_any_sequences(backend, rows):
    check(rows)


def test_lengths_past_16_bits(backend):
    length = 3000 if backend == "numpy" else 70_000
    sequences = Encoded.of([np.arange(length).astype(np.uint8) % 7])
    one = np.zeros(1, np.int64)
    found = lcs_lengths(codes=sequences.codes, offsets=sequences.offsets, patterns=one, texts=one)
    assert found.tolist() == [[length]]
