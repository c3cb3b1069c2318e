from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import squareform

from msa_cli.kernels.trees.joining import join_neighbours
from msa_cli.model.tree import Tree
from tests.support import on_every_backend
from tests.tree_oracles import path_lengths, random_tree


def textbook_joining(square):
    """Every pair is tried at every step."""
    count = len(square)
    apart = {(a, b): square[a, b] for a in range(count) for b in range(count)}
    live, parents, lengths = list(range(count)), np.full(2 * count - 1, -1), np.zeros(2 * count - 1)
    for new in range(count, 2 * count - 1):
        means = {a: sum(apart[a, b] for b in live) / max(len(live) - 2, 1) for a in live}
        a, b = min(combinations(live, 2), key=lambda p: apart[p] - means[p[0]] - means[p[1]])
        lengths[a] = (apart[a, b] + means[a] - means[b]) / 2
        lengths[b], parents[[a, b]] = apart[a, b] - lengths[a], new
        live = [*(c for c in live if c not in (a, b)), new]
        apart[new, new] = 0
        for c in live[:-1]:
            apart[c, new] = apart[new, c] = (apart[a, c] + apart[b, c] - apart[a, b]) / 2
    return Tree(count, parents, lengths)


def joined(square):
    count = len(square)
    return Tree(count, *join_neighbours(distances=squareform(square, checks=False), count=count))


@pytest.mark.parametrize("count", [3, 4, 5, 20, 70])
def test_skipping_pairs_changes_nothing(backend, count):
    square = squareform(np.random.default_rng(count).random(count * (count - 1) // 2))
    assert np.allclose(path_lengths(joined(square)), path_lengths(textbook_joining(square)))


def test_an_additive_matrix_gives_its_tree_back(backend):
    square = path_lengths(random_tree(150, seed=1))
    assert np.allclose(path_lengths(joined(square)), square)


@pytest.mark.parametrize("values", [1, 2, 3, 1000])
def test_back_ends_break_ties_alike(values):
    square = squareform(np.random.default_rng(values).integers(values, size=90 * 89 // 2) / 7)
    trees = on_every_backend(lambda: joined(square))
    for tree in trees.values():
        assert tree.parents.tolist() == trees["numpy"].parents.tolist()
        assert tree.lengths.tolist() == trees["numpy"].lengths.tolist()
