import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.seeds.kmers import encode_kmers, hash_kmers


@given(st.sampled_from([4, 7, 20]), st.integers(1, 14), st.integers(0, 60), st.integers(0, 10**6))
def test_a_kmer_is_its_letters_as_digits_unless_one_is_ambiguous(letters, k, length, seed):
    rng = np.random.default_rng(seed)
    codes = rng.integers(letters, size=length, dtype=np.uint8)
    codes[rng.random(length) < 0.05] = rng.choice([letters, 255])
    windows = [codes[start : start + k].tolist() for start in range(length - k + 1)]
    expected = [
        int("".join(np.base_repr(code, letters) for code in window), letters)
        if max(window) < letters
        else -1
        for window in windows
    ]
    assert encode_kmers(codes, k, letters).tolist() == expected
    assert encode_kmers(codes, k, letters, np.arange(0, len(windows), 3)).tolist() == expected[::3]


@pytest.mark.parametrize("k", [8, 16])
def test_hashes_are_equal_exactly_where_kmers_are(k):
    codes = np.tile(np.random.default_rng(0).integers(2, size=2000, dtype=np.uint8), 2)
    kmers, hashes = encode_kmers(codes, k, 2).tolist(), hash_kmers(codes, k).tolist()
    assert len(set(zip(kmers, hashes, strict=True))) == len(set(kmers)) == len(set(hashes))
    assert hash_kmers(codes, k, 5).tolist() == hashes[::5]
