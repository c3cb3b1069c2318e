"""The pair kernels: every back end against the others, bit for bit."""

import os
import signal
import threading

import numpy as np
import pytest

from msa_cli.kernels.pairwise.pair import score_grid, sweep_tile, trace_pairs, trace_tile
from msa_cli.kernels.pairwise.pair_sweep import Edge, score_bits
from msa_cli.model.sequences import Encoded
from tests.support import on_every_backend

LENGTHS = [0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 97]
# Small values make ties; the larger ones need 32 and 64 bits.
SIZES = {2: 16, 60: 16, 3000: 32, 10**9: 64}
cases = pytest.mark.parametrize(
    ("size", "local", "seed"),
    [(size, local, seed) for size in SIZES for local in (False, True) for seed in range(3)],
)


def random_scheme(rng, size, local):
    matrix = rng.integers(-size, size + 1, (3, 3)).astype(np.int32)
    matrix[0, 0] = size
    gaps = rng.integers(0, size + 1, 4)
    if local:
        gaps[2:] = gaps[:2]
    bits = score_bits(max(LENGTHS), max(LENGTHS), matrix, gaps)
    assert bits == SIZES[size]
    return {"matrix": matrix, "gaps": gaps, "local": local, "bits": bits}


def letters(rng, length):
    return rng.integers(0, 3, length).astype(np.uint8)


def sets(a, b):
    a, b = Encoded.of(a), Encoded.of(b)
    return {"a_codes": a.codes, "a_offsets": a.offsets, "b_codes": b.codes, "b_offsets": b.offsets}


def whole_tile(a, b, scheme):
    def edge(length):
        side = Edge.of_border(np.array([length]), scheme["gaps"], scheme["local"], 64)
        return np.stack([side.best[:, 0], side.gap[:, 0]])

    return {"a": a, "b": b, "top": edge(len(b)), "left": edge(len(a))}


def agreed(kernel, **arguments):
    """The result that all back ends give, which is also the one in 64 bits."""
    expected = kernel(**arguments | {"bits": 64})
    for name, result in on_every_backend(lambda: kernel(**arguments)).items():
        np.testing.assert_equal(result, expected, err_msg=name)
    return expected


@cases
def test_batches_agree(size, local, seed):
    rng = np.random.default_rng([size, seed])
    scheme = random_scheme(rng, size, local)
    a, b = ([letters(rng, length) for length in rng.permutation(LENGTHS * 2)] for _ in "ab")
    scores = agreed(score_grid, **sets(a, b), **scheme)
    facts, _ = agreed(trace_pairs, **sets(a, b), **scheme)
    assert facts[:, 0].tolist() == scores.diagonal().tolist()


@cases
def test_tiles_agree(size, local, seed):
    rng = np.random.default_rng([size, seed])
    scheme = random_scheme(rng, size, local)
    for width in LENGTHS[1 + seed :: 3]:
        tile = whole_tile(letters(rng, rng.integers(1, 40)), letters(rng, width), scheme)
        tile |= {"ends_a": bool(rng.integers(2)), "ends_b": bool(rng.integers(2))}
        tile["top"] = agreed(sweep_tile, **tile, **scheme)[0]
        tile["left"][0, 0] = tile["top"][0, 0]
        agreed(sweep_tile, **tile, **scheme)
        agreed(trace_tile, step=int(rng.integers(3)), **tile, **scheme)


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize("weights", [(1, 0, 0, 0), (0, 1, 1, 1), (0, 0, 0, 1), (0, 0, 1, 0)])
def test_the_largest_values_allowed_in_a_width_do_not_overflow(bits, weights):
    def scheme(size):
        match, mismatch, gap_open, extend = (size * weight for weight in weights)
        matrix = np.array([[match, -mismatch], [-mismatch, match]], np.int32)
        return {"matrix": matrix, "gaps": np.array([gap_open, extend] * 2)}

    size = 0
    for power in reversed(range(30)):
        if score_bits(33, 33, **scheme(size + (1 << power))) <= bits:
            size += 1 << power
    same, other = np.zeros(33, np.uint8), np.ones(33, np.uint8)
    pairs = sets([same, same, same[:1], same], [same, other, other, other[:1]])
    for kernel in (score_grid, trace_pairs):
        agreed(kernel, **pairs, **scheme(size), local=False, bits=bits)


@pytest.mark.parametrize("kernel", ["grid", "tile"])
def test_ctrl_c_stops_a_kernel_that_would_run_for_hours(backend, kernel):
    rng = np.random.default_rng(0)
    scheme = random_scheme(rng, 2, False) | {"bits": 64}
    if kernel == "grid":
        run, arguments = score_grid, sets([letters(rng, 50_000)] * 400, [letters(rng, 50_000)])
    else:
        long = letters(rng, 1_500_000)
        run, arguments = sweep_tile, whole_tile(long, long, scheme) | {"ends_a": 1, "ends_b": 1}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
            run(**arguments, **scheme)
    finally:
        signal.signal(signal.SIGINT, previous)
