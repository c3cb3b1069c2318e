import numpy as np
import pytest

from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree
from msa_cli.trees.clades import split_off_clades
from msa_cli.trees.lcs_distances import all_lcs_distances, lcs_distances
from msa_cli.trees.linkage import Linkage
from msa_cli.trees.medoids import greedy_medoids, medoid_tree
from msa_cli.trees.sketches import Sketches
from msa_cli.trees.weights import tree_weights


def clans(count, size):
    """Sequence i is a mutant of founder i % count."""
    rng = np.random.default_rng(0)
    rows = np.tile(rng.integers(20, size=(count, 60)), (size, 1))
    mutated = rng.random(rows.shape) < 0.1
    rows[mutated] = rng.integers(20, size=mutated.sum())
    return Encoded.of(row[: rng.integers(50, 61)].astype(np.uint8) for row in rows)


def test_weights_share_each_branch_among_its_leaves():
    tree = Tree.of_joins(np.array([[0, 1], [2, 3]]), np.array([1.0, 3.0]))
    assert tree_weights(tree) == pytest.approx(np.array([2, 2, 3]) * 3 / 7)


def test_blocked_distances_equal_direct_ones():
    sequences, everyone = clans(5, 30), np.arange(150)
    expected = lcs_distances(sequences, everyone, everyone)
    assert all_lcs_distances(sequences, Job(threads=2)).tolist() == expected.tolist()


def test_each_medoid_is_the_best_next_choice():
    points = np.random.default_rng(1).random((40, 2))
    square = np.linalg.norm(points[:, None] - points, axis=2)
    chosen = greedy_medoids(square, 6).tolist()
    for step, medoid in enumerate(chosen):
        costs = [square[[*chosen[:step], item]].min(axis=0).sum() for item in range(40)]
        assert costs[medoid] == pytest.approx(min(costs))


def test_medoid_tree_keeps_clans_together():
    tree = medoid_tree(clans(3, 400), Linkage(), Job(threads=2))
    assert sorted(tree.leaf_order) == list(range(1200))
    assert np.count_nonzero(np.diff(tree.leaf_order % 3)) == 2


def test_medoid_tree_of_identical_sequences():
    tree = medoid_tree(Encoded.of([np.arange(9, dtype=np.uint8)] * 1100), Linkage(), Job())
    assert tree.sizes[tree.root] == 1100
    assert not tree.lengths.any()


@pytest.mark.parametrize("largest", [1, 7, 60])
def test_clades_and_the_top_make_up_the_tree(largest):
    tree = Linkage().tree(all_lcs_distances(clans(3, 20), Job()))
    top, clades = split_off_clades(tree, largest)
    found = []
    for clade in clades:
        sets = [frozenset([leaf]) for leaf in clade.leaves]
        for a, b in clade.joins:
            sets.append(sets[a] | sets[b])
        found += sets
        assert len(clade.leaves) <= largest
    for node in range(top.leaves, len(top)):
        found.append(frozenset(np.concatenate([clades[k].leaves for k in top.leaves_under(node)])))
        assert len(found[-1]) > largest
    assert len(found) == len(tree)
    assert set(found) == {frozenset(tree.leaves_under(node)) for node in range(len(tree))}


def test_sketches_tell_how_many_bases_differ(backend):
    rng = np.random.default_rng(0)
    root, shares = rng.integers(4, size=1500, dtype=np.uint8), [0, 0.02, 0.1, 0.2]
    rows = Encoded.of(root ^ (rng.random(1500) < share) for share in shares)
    distances = Sketches(rows, Job()).distances(np.arange(4), np.arange(4))
    assert np.allclose(distances[0], shares, atol=0.025)
    assert (distances == distances.T).all()
