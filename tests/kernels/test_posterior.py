from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.kernels.backend import available_backends, use_backend
from msa_cli.kernels.library.posterior import (
    DOUBLING,
    MAX_BIAS,
    MAX_COMPONENT,
    MAX_STEP,
    NO_EXTRA,
    VECTOR_SIZE,
    pair_log_sums,
    pair_posteriors,
    quick_posteriors,
    with_agreement,
)
from msa_cli.kernels.library.sparse import EMPTY, coo_matrix
from msa_cli.model.sequences import Encoded
from tests.support import assert_compiled_agree

CUTOFF = 0.01


def problem(firsts, second, letters=20, seed=0, boosted=False, extra=False):
    rng = np.random.default_rng(seed)
    panel = Encoded.of(np.array(first, np.uint8) for first in firsts)
    boosts = EMPTY
    if boosted:
        places = np.nonzero(rng.random((len(panel.codes), len(second))) < 0.2)
        boosts = coo_matrix(*places, 2 * rng.random(len(places[0])))
    overhangs = np.arange(max(len(second), panel.lengths.max()) + 1)
    return {
        "firsts": np.arange(len(firsts)),
        "codes": panel.codes,
        "opening": rng.uniform(0.5, 2, len(panel.codes)).astype(np.float32),
        "offsets": panel.offsets,
        "second_codes": np.array(second, np.uint8),
        "second_opening": rng.uniform(0.5, 2, len(second)).astype(np.float32),
        "boosts": boosts,
        "extra": rng.normal(0, 2, (len(panel.codes), len(second))).astype("f4")
        if extra
        else NO_EXTRA,
        "vectors": np.zeros((0, VECTOR_SIZE), np.uint8),
        "biases": np.zeros(0, np.int32),
        "second_vectors": np.zeros((0, VECTOR_SIZE), np.uint8),
        "second_biases": np.zeros(0, np.int32),
        "step": 0,
        "odds": (0.5 + np.eye(letters) * letters / 2 + rng.random((letters, letters)) / 9).astype(
            np.float32
        ),
        "gaps": np.array([[0.02, 0.5], [0.002, 0.94]], np.float32),
        "overhangs": (0.03 + 0.2 * 0.4**overhangs).astype(np.float32),
        "flush": rng.uniform(0.1, 2, len(firsts)).astype(np.float32),
        "skip": 1e-4,
        "flank": 3e-3,
        "unrelated": 0.5,
        "cutoff": CUTOFF,
    }


def with_contexts(given, component=10, bias=200):
    rng = np.random.default_rng(0)
    for side in ("", "second_"):
        count = len(given[f"{side}codes"])
        vectors = rng.integers(-component, component + 1, (count, VECTOR_SIZE)) + MAX_COMPONENT
        given[f"{side}vectors"] = vectors.astype(np.uint8)
        given[f"{side}biases"] = rng.integers(-bias, bias + 1, count).astype(np.int32)
    return given | {"step": MAX_STEP}


def dense(cells, given):
    matrix = np.zeros((len(given["codes"]), len(given["second_codes"])))
    matrix[cells["row"], cells["column"]] = cells["value"]
    return matrix


def assert_close(found, expected):
    """Coo near the cutoff may fall on either side of it."""
    assert np.abs(found - expected)[found * expected > 0].max(initial=0) < 2e-3
    assert np.maximum(found, expected)[found * expected == 0].max(initial=0) < CUTOFF * 1.01


def by_enumeration(given):
    a, b = given["codes"], given["second_codes"]
    ends = np.append(given["flush"], given["overhangs"])
    odds = given["odds"][a][:, b]
    if given["extra"].size:
        odds = np.minimum(odds * np.exp(given["extra"]), 40)
    if given["step"]:
        u, v = (given[name].astype(int) - MAX_COMPONENT for name in ("vectors", "second_vectors"))
        agreement = u @ v.T + given["biases"][:, None] + given["second_biases"]
        odds = with_agreement(odds, agreement.astype(np.int32), given["step"])
    odds = odds * (1 + dense(given["boosts"], given))

    def gap(size, opening):
        return sum(opens * opening * loop ** (size - 1) for opens, loop in given["gaps"].tolist())

    through, total = np.zeros(odds.shape), 0
    for size in range(1, min(odds.shape) + 1):
        for rows in combinations(range(len(a)), size):
            for columns in combinations(range(len(b)), size):
                weight = odds[rows, columns].prod()
                for i, j in (
                    (rows[0], columns[0]),
                    (len(a) - 1 - rows[-1], len(b) - 1 - columns[-1]),
                ):
                    weight *= given["flank"] + (0 if i and j else ends[i + j])
                for (i, j), (k, m) in pairwise(zip(rows, columns, strict=True)):
                    step = 1
                    if k > i + 1:
                        step = 0 if m > j + 1 else gap(k - i - 1, given["second_opening"][j])
                    elif m > j + 1:
                        step = gap(m - j - 1, given["opening"][i])
                    weight *= step + given["skip"]
                through[rows, columns] += weight
                total += weight
    return through / (total + given["unrelated"]), np.log(total)


short = st.lists(st.integers(0, 2), min_size=1, max_size=6)


def test_extra_log_odds_of_several_long_pairs():
    rng = np.random.default_rng(1)
    given = problem(
        [rng.integers(0, 20, 70), rng.integers(0, 20, 45)], rng.integers(0, 20, 90), extra=True
    )
    expected, *others = assert_compiled_agree(lambda: dense(pair_posteriors(**given)[0], given))
    for found in others:
        assert_close(found, expected)


@given(short, short, st.booleans(), st.booleans())
def test_equal_to_the_sum_over_all_paths(backend, a, b, boosted, extra):
    given = problem([a], b, letters=3, boosted=boosted, extra=extra) | {"cutoff": 1e-6}
    given["skip"] = 0.01
    (found, [log_sum]), (expected, expected_sum) = pair_posteriors(**given), by_enumeration(given)
    np.testing.assert_allclose(dense(found, given), expected, rtol=1e-4, atol=2e-6)
    del given["cutoff"]
    assert [log_sum, *pair_log_sums(**given)] == pytest.approx([expected_sum] * 2, abs=1e-4)


@given(short, short, st.booleans(), st.booleans())
def test_contexts_equal_the_sum_over_all_paths(backend, a, b, boosted, extra):
    given = with_contexts(problem([a], b, letters=3, boosted=boosted, extra=extra))
    given["cutoff"] = 1e-6
    (found, [log_sum]), (expected, expected_sum) = pair_posteriors(**given), by_enumeration(given)
    np.testing.assert_allclose(dense(found, given), expected, rtol=1e-3, atol=2e-6)
    assert log_sum == pytest.approx(expected_sum, abs=1e-3)


def test_agreement_is_nearly_a_power_of_two():
    odds, agreement = np.meshgrid(np.float32([0.01, 0.3, 1, 1.5]), np.int32(range(-3000, 1500, 7)))
    ratios = (
        with_agreement(odds, agreement, MAX_STEP) / 2 ** (agreement * MAX_STEP / DOUBLING) / odds
    )
    assert 0.93 < ratios.min() <= ratios.max() < 1.07


@pytest.mark.parametrize(
    ("length", "component", "bias"),
    [(1, 10, 200), (15, 10, 200), (33, 10, 200), (130, 10, 200), (40, MAX_COMPONENT, MAX_BIAS)],
)
def test_back_ends_agree_on_contexts(length, component, bias):
    rng = np.random.default_rng(length)
    second = rng.integers(20, size=length)
    firsts = [relative(rng, second), [3], relative(rng, second)]
    given = with_contexts(problem(firsts, second), component, bias)
    in_numpy, *compiled = assert_compiled_agree(lambda: pair_posteriors(**given)[0])
    assert in_numpy.size
    for cells in compiled:
        assert_close(dense(cells, given), dense(in_numpy, given))


def relative(rng, codes):
    changed = np.where(rng.random(len(codes)) < 0.4, rng.integers(20, size=len(codes)), codes)
    return np.append(np.repeat(changed, rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 2], len(codes))), 0)


@pytest.mark.parametrize("length", [1, 13, 14, 15, 16, 30, 31, 47, 130])
def test_back_ends_agree(length):
    rng = np.random.default_rng(length)
    second = rng.integers(20, size=length)
    firsts = [relative(rng, second), [3], rng.integers(20, size=17), relative(rng, second)]
    given = problem(firsts, second, boosted=length % 2) | {"firsts": np.array([0, 1, 3])}
    in_numpy, *compiled = assert_compiled_agree(lambda: pair_posteriors(**given)[0])
    assert in_numpy.size
    for cells in compiled:
        assert_close(dense(cells, given), dense(in_numpy, given))
        assert cells.tolist() == sorted(cells.tolist())


def hard_pairs():
    rng = np.random.default_rng(0)
    long, x, y = (rng.integers(20, size=size) for size in (5000, 150, 160))
    return {
        "overhangs": (long, long[2000:2050]),
        "overhangs, turned": (long[2000:2050], long),
        "unrelated": (long[:500], long[1000:1450]),
        "repeats": (np.tile(x[:90], 7), np.tile(x[:90], 4)),
        "one letter": (np.zeros(400, int), np.zeros(300, int)),
        "swapped domains": (np.append(x, y), np.append(y, x)),
        "long insertion": (np.append(x, y), np.concatenate([x, long[:1500], y])),
    }


@pytest.mark.parametrize("case", hard_pairs())
def test_hard_pairs_stay_in_range(case):
    a, b = hard_pairs()[case]
    given = problem([a], b)
    in_numpy, *compiled = assert_compiled_agree(lambda: quick_posteriors(**given)[0])
    expected = dense(in_numpy, given)
    assert max(expected.sum(axis=0).max(), expected.sum(axis=1).max()) < 1.001
    if case.startswith("overhangs"):
        assert expected.diagonal(2000 if len(a) < len(b) else -2000).min() > 0.7
    for cells in compiled:
        assert_close(dense(cells, given), expected)


@pytest.mark.skipif(len(available_backends()) == 1, reason="no compiled back end")
def test_a_pair_beyond_single_precision_is_done_again():
    rng = np.random.default_rng(0)
    x, y, rest = (rng.integers(20, size=size) for size in (30, 34, 900))
    given = problem([np.append(x, y), x], np.concatenate([y, x, rest]))
    given["odds"] = np.where(np.eye(20), 200, 1e-3).astype(np.float32)
    assert np.isnan(quick_posteriors(**given)[1]).tolist() == [True, False]
    found, _ = pair_posteriors(**given)
    with use_backend("numpy"):
        assert_close(dense(found, given), dense(pair_posteriors(**given)[0], given))
