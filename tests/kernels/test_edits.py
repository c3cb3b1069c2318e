import functools
import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from msa_cli.kernels.reads.edits import (
    DELETION,
    INSERTED,
    INSERTIONS,
    LETTERS,
    SKIPPED,
    weigh_edits,
)
from tests.support import assert_compiled_agree

EXTEND = 0.05


def problem(seed, size, length):
    """A base's context is 1 after its like, and otherwise 0."""
    rng = np.random.default_rng(seed)
    bases = np.append(np.uint8(LETTERS), rng.integers(3, size=size, dtype=np.uint8))
    contexts = np.column_stack([bases[:, None] == np.arange(4), np.tile([0, 1], (size + 1, 1))])
    symbols = rng.integers(2, size=length) * LETTERS + rng.integers(5, size=length)
    return {
        "bases": bases,
        "contexts": contexts.astype(np.uint8),
        "rates": rng.uniform(0.05, 0.9, (2, 4)).astype(np.float32),
        "symbols": symbols.astype(np.uint16),
        "weights": rng.uniform(0.05, 1, (2 * LETTERS, 6)).astype(np.float32),
        "extend": EXTEND,
        "centres": np.linspace(0, length, size + 1).astype(np.int32),
    }


def likelihood(template, rates, symbols, weights, **_):
    """By every way to read the template."""
    own = weights[symbols].astype(np.float64)

    @functools.cache
    def rest(j, i):
        if j == len(template):
            return float(i == len(symbols))
        reading, skipping, copy, other = rates[int(j > 0 and template[j - 1] == template[j])]
        beside = own[[max(i - 1, 0), min(i, len(symbols) - 1)], SKIPPED].mean()
        ways = [(i, skipping * beside)]
        ways += [(i + 1, reading * own[i, template[j]])] if i < len(symbols) else []
        total = 0
        for at, weight in ways:
            total += weight * rest(j + 1, at)
            for end in range(at + 1, min(at + 3, len(symbols)) + 1):
                first = copy if symbols[at] % LETTERS == template[j] else other
                inserted = first * math.prod(own[at:end, INSERTED]) * EXTEND ** (end - at - 1)
                total += weight * inserted * rest(j + 1, end)
        return total

    return sum(0.02**i * rest(0, i) for i in range(len(symbols) + 1))


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(2, 6), st.integers(1, 7))
def test_each_ratio_is_that_of_the_edited_template(backend, seed, size, length):
    arrays = problem(seed, size, length)
    (logarithm, ratios, _, _), template = weigh_edits(**arrays), arrays["bases"][1:].tolist()
    whole = likelihood(template, **arrays)
    assert abs(logarithm - math.log(whole)) < 1e-3
    for place in range(size + 1):
        edits = {INSERTIONS + base: ([base], place) for base in range(4)}
        if place < size:
            edits |= {base: ([base], place + 1) for base in range(4)} | {DELETION: ([], place + 1)}
        for edit, (new, stop) in edits.items():
            expected = likelihood(template[:place] + new + template[stop:], **arrays) / whole
            np.testing.assert_allclose(ratios[place, edit], expected, rtol=1e-3, atol=1e-6)


def test_expected_events_are_the_slopes_of_the_likelihood(backend):
    arrays = problem(1, 6, 7)
    _, _, by_base, by_symbol = weigh_edits(**arrays)
    template = arrays["bases"][1:].tolist()

    def slope(name, column):
        nudged = arrays[name].astype(np.float64)
        nudged[:, column] *= 1.001
        ratio = likelihood(template, **arrays | {name: nudged}) / likelihood(template, **arrays)
        return math.log(ratio, 1.001)

    expected = [slope("rates", column) for column in (1, 2, 3)]
    np.testing.assert_allclose(by_base.sum(axis=0), expected, atol=0.005)
    expected = [slope("weights", base) for base in range(4)]
    np.testing.assert_allclose(by_symbol.sum(axis=0)[:4], expected, atol=0.005)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(12, 60), st.integers(20, 70))
def test_back_ends_agree(seed, size, length):
    arrays = problem(seed, size, length)
    first, *others = assert_compiled_agree(lambda: np.concatenate(weigh_edits(**arrays), None))
    for other in others:
        np.testing.assert_allclose(other, first, rtol=1e-3, atol=1e-4)
