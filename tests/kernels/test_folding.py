import math

import numpy as np
import pytest

from msa_cli.kernels.library.folding import SHORTEST_SPAN, pairing_probabilities
from msa_cli.library.rna.base_pairs import base_pairs
from msa_cli.model.alphabet import RNA
from tests.support import assert_compiled_agree


def random_model(n, spans):
    rng = np.random.default_rng(n)
    return {
        "pairs": rng.uniform(0.5, 3, (spans, n)),
        "stacks": rng.uniform(0.5, 3, (spans, n)),
        "ends": rng.uniform(0.5, 1.5, (spans, n)),
        "hairpins": rng.uniform(0.5, 2, spans),
        "loops": rng.random((3, 3)) * (np.arange(9).reshape(3, 3) > 0),
        "closing": 2.0,
        "branch": 1.5,
        "unpaired": 0.8,
    }


def structures(start, stop, spans):
    """Each is a list of (i, j, the structure inside)."""
    if start == stop:
        return [[]]
    found = structures(start + 1, stop, spans)
    for j in range(start + SHORTEST_SPAN, min(stop, start + spans)):
        for inside in structures(start + 1, j, spans):
            found += [[(start, j, inside), *rest] for rest in structures(j + 1, stop, spans)]
    return found


def by_enumeration(model):
    def row_of(helices, bases):
        single = bases - sum(j - i + 1 for i, j, _ in helices)
        weights = (pair(*helix) * model["ends"][helix[1] - helix[0], helix[0]] for helix in helices)
        return math.prod(weights) * model["unpaired"] ** single

    def pair(i, j, inside):
        own, end = model["pairs"][j - i, i], model["ends"][j - i, i]
        if not inside:
            return own * end * model["hairpins"][j - i]
        if len(inside) > 1:
            branches = model["closing"] * model["branch"] ** len(inside)
            return own * end * branches * row_of(inside, j - i - 1)
        k, m, _ = inside[0]
        left, right = k - i - 1, j - m - 1
        if left == right == 0:
            return own * model["stacks"][j - i, i] * pair(*inside[0])
        loop = model["loops"][left, right] if max(left, right) < 3 else 0
        return own * end * loop * row_of(inside, m - k + 1)

    spans, n = model["pairs"].shape
    through, total = np.zeros((spans, n)), 0
    for structure in structures(0, n, spans):
        weight, pending = row_of(structure, n), list(structure)
        total += weight
        for i, j, inside in pending:
            through[j - i, i] += weight
            pending += inside
    return through / total


@pytest.mark.parametrize(("n", "spans"), [(1, 1), (4, 4), (5, 5), (15, 15), (15, 13), (16, 6)])
def test_equal_to_the_sum_over_all_structures(n, spans):
    model = random_model(n, spans)
    expected = by_enumeration(model)
    for found in assert_compiled_agree(lambda: pairing_probabilities(**model)):
        np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_hairpin_folds(backend):
    cells = base_pairs(RNA.encode(b"AAGGCGCAGCAAAAGCUGCGCCAA"), 400)
    likely = cells[cells["value"] > 0.5]
    assert likely["row"].tolist() == [*range(2, 10), *range(14, 22)]
    assert (likely["row"] + likely["column"] == 23).all()
