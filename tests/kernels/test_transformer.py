"""The byte products, the transformer's steps and the dense comparisons, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import hadamard
from scipy.spatial.distance import cdist
from scipy.special import ndtr, softmax

from msa_cli.kernels.library.dense import dot_products, squared_distances
from msa_cli.kernels.neural.quantized import Weights
from msa_cli.kernels.neural.transformer import attend, layer_norm
from tests.support import assert_compiled_agree

seeds = st.integers(0, 1000)


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def products(a, b, start=0.0, gelu=False):
    def multiply():
        return Weights.of(b).apply(a, np.full((len(a), len(b)), start, np.float32), gelu)

    return assert_compiled_agree(multiply)


@given(seeds, st.integers(1, 110), st.integers(1, 40), st.sampled_from([32, 96, 128, 480]))
def test_products_are_near_the_exact_ones(seed, rows, width, depth):
    a, b = normal(seed, rows, depth), normal(seed + 1, width, depth)
    a[:, 3] *= 30
    lengths = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=1))
    for found in products(a, b, start=2):
        assert (np.abs(found - 2 - a @ b.T) < 0.15 * lengths / depth**0.5).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_largest_sums_do_not_wrap(seed):
    """A row times itself, or its negative, is the worst case of the inequality."""
    flat = np.sign(normal(seed, 8, 32)) @ hadamard(32).astype(np.float32)
    spiked = np.tile(hadamard(32)[seed] + hadamard(32)[seed ^ 1], 8)
    a = np.vstack([flat.ravel(), spiked, normal(seed, 256), np.zeros(256)]).astype(np.float32)
    a = np.vstack([a, -a])
    for found in products(a, a):
        np.testing.assert_allclose(np.diag(found), (a * a).sum(axis=1), rtol=0.04, atol=1e-9)
        np.testing.assert_allclose(
            np.diag(found, 4), -(a * a).sum(axis=1)[:4], rtol=0.04, atol=1e-9
        )


def test_gelu_follows_the_normal_distribution():
    a, b = normal(1, 50, 64) * np.geomspace(0.01, 30, 50, dtype="f4")[:, None], normal(2, 21, 64)
    for plain, found in zip(products(a, b), products(a, b, gelu=True), strict=True):
        np.testing.assert_allclose(found, plain * ndtr(plain), atol=1e-3, rtol=1e-5)


def test_layer_norm():
    inputs, (gain, bias) = 5 + 3 * normal(1, 7, 96), normal(2, 2, 96)

    def normalised():
        outputs = np.empty_like(inputs)
        layer_norm(inputs=inputs, gain=gain, bias=bias, epsilon=1e-5, outputs=outputs)
        return outputs

    for found in assert_compiled_agree(normalised):
        np.testing.assert_allclose(((found - bias) / gain).mean(axis=1), 0, atol=1e-4)
        np.testing.assert_allclose(((found - bias) / gain).std(axis=1), 1, atol=1e-4)


@pytest.mark.parametrize(
    ("tokens", "size", "spread"), [(1, 8, 1), (37, 24, 2), (300, 32, 0), (1024, 16, 1)]
)
def test_attention_is_that_of_complex_rotations(tokens, size, spread):
    projected = normal(tokens, tokens, 3, 2, size)
    projected[:, :2] *= spread
    projected[:, 2] = 3 if not spread else projected[:, 2]  # the largest sums
    angles = np.outer(np.arange(tokens + 2), np.geomspace(1, 0.01, size // 2)).astype(np.float32)

    def attended():
        outputs = np.empty((tokens, 2 * size), np.float32)
        flat = projected.reshape(tokens, -1)
        attend(projected=flat, cosines=np.cos(angles), sines=np.sin(angles), outputs=outputs)
        return outputs

    turned = projected[:, :2, :, : size // 2] + 1j * projected[:, :2, :, size // 2 :]
    turned *= np.exp(1j * angles[:tokens, None, None])
    logits = np.einsum("ihk,jhk->hij", turned[:, 0], turned[:, 1].conj()).real / size**0.5
    expected = np.einsum("hij,jhk->ihk", softmax(logits, axis=2), projected[:, 2])
    for found in assert_compiled_agree(attended):
        np.testing.assert_allclose(found, expected.reshape(tokens, -1), atol=0.02)


@given(seeds, st.integers(1, 9), st.integers(1, 70), st.integers(1, 20))
def test_dense_comparisons(seed, rows, width, depth):
    a, b = normal(seed, rows, depth), normal(seed + 1, width, depth)
    for found in assert_compiled_agree(lambda: dot_products(a, b)):
        np.testing.assert_allclose(found, a @ b.T, atol=1e-4)
    for found in assert_compiled_agree(lambda: squared_distances(a, b)):
        np.testing.assert_allclose(found, cdist(a, b) ** 2, atol=1e-4)
