"""Leaves join and leave a guide tree without changing the clades of the others."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from msa_cli.trees.grafting import with_ladder, with_twigs, without_last_leaf
from msa_cli.trees.linkage import Linkage

SEEDS, SIZES = st.integers(0, 999), st.integers(2, 9)


def random_tree(rng, leaves):
    points = rng.random(leaves)
    return Linkage().tree(abs(points[:, None] - points))


def clades(tree, name=lambda leaf: leaf):
    found = {frozenset(map(name, tree.leaves_under(node).tolist())) for node in range(len(tree))}
    return {clade - {None} for clade in found} - {frozenset()}


@given(SEEDS, SIZES, st.integers(1, 5))
def test_a_ladder_hangs_its_rungs_above_the_root_in_turn(seed, leaves, count):
    rng = np.random.default_rng(seed)
    tree, order = random_tree(rng, leaves), rng.permutation(leaves + count)
    rungs = {frozenset([rung]) for rung in order[leaves:]}
    rungs |= {frozenset(order[: leaves + k + 1]) for k in range(count)}
    grown = with_ladder(tree, order[:leaves], order[leaves:])
    assert clades(grown) == clades(tree, order.__getitem__) | rungs


@given(SEEDS, SIZES, st.integers(0, 9))
def test_twigs_keep_each_leaf_s_rows_together(seed, leaves, extra):
    rng = np.random.default_rng(seed)
    tree = random_tree(rng, leaves)
    leaf_of = rng.permutation(np.append(np.arange(leaves), rng.integers(leaves, size=extra)))
    rows = {frozenset(np.flatnonzero(np.isin(leaf_of, list(clade)))) for clade in clades(tree)}
    assert rows <= clades(with_twigs(tree, leaf_of))


@given(SEEDS, SIZES)
def test_removing_the_last_leaf_keeps_the_other_clades(seed, leaves):
    tree = random_tree(np.random.default_rng(seed), leaves)
    others = clades(tree, lambda leaf: None if leaf == leaves - 1 else leaf)
    assert clades(without_last_leaf(tree)) == others
