import random
from itertools import product

import numpy as np
import pytest

from msa_cli.model.alignment import GAP_CODE
from msa_cli.model.scoring import Scoring
from msa_cli.model.tree import Tree
from msa_cli.scores.ancestors import star_tree, tree_column_scores

LETTERS, STANDARD = 5, 3


def random_case(seed):
    """Up to five rows and an asymmetric matrix, with values for every width of integer."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([3, 300, 10**9]))
    gap = int(rng.integers(size))
    matrix = rng.integers(-size, size, (LETTERS, LETTERS), np.int32)
    codes = rng.choice([*range(LETTERS), GAP_CODE], (rng.integers(2, 6), 4)).astype(np.uint8)
    return codes, Scoring("random", matrix, gap, gap, gap, gap)


def random_tree(leaves, seed):
    rng, tops, parents = random.Random(seed), list(range(leaves)), [-1] * leaves
    while len(tops) > 1:
        for child in rng.sample(tops, rng.randint(2, min(3, len(tops)))):
            tops.remove(child)
            parents[child] = len(parents)
        tops.append(len(parents))
        parents.append(-1)
    return Tree(leaves, np.array(parents), np.ones(len(parents)))


def edge(scoring, upper, lower):
    if GAP_CODE in (upper, lower):
        return 0 if upper == lower else -scoring.gap_extend
    return int(scoring.matrix[upper, lower])


def labels_for(column):
    return {*range(STANDARD), GAP_CODE, *column}


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_score_is_the_best_of_all_labellings(seed):
    codes, scoring = random_case(seed)
    tree = random_tree(len(codes), seed)
    edges = list(enumerate(tree.parents[:-1].tolist()))

    def best(column):
        inner = product(labels_for(column), repeat=len(tree) - tree.leaves)
        return max(
            sum(edge(scoring, labels[parent], labels[node]) for node, parent in edges)
            for labels in ([*column, *choice] for choice in inner)
        )

    assert tree_column_scores(codes, scoring, STANDARD, tree) == list(map(best, codes.T.tolist()))


@pytest.mark.parametrize("seed", range(20))
def test_the_consensus_score_is_the_best_of_all_rows(seed):
    codes, scoring = random_case(seed)
    rows = codes.tolist()
    best = max(
        sum(edge(scoring, *cells) for row in rows for cells in zip(consensus, row, strict=True))
        for consensus in product(*map(labels_for, codes.T.tolist()))
    )
    assert sum(tree_column_scores(codes, scoring, STANDARD, star_tree(len(rows)))) == best


def test_columns_score_the_same_in_any_block():
    codes, scoring = random_case(1)
    tree = random_tree(len(codes), 1)
    once = tree_column_scores(codes, scoring, STANDARD, tree)
    assert tree_column_scores(np.tile(codes, 700), scoring, STANDARD, tree) == once * 700


def test_a_ladder_deeper_than_the_stack():
    leaves = 5000
    joins = np.array([(0, 1)] + [(leaves + leaf - 2, leaf) for leaf in range(2, leaves)])
    tree = Tree.of_joins(joins, np.arange(leaves - 1.0))
    parsimony = Scoring("parsimony", np.eye(2, dtype=np.int32) - 1, 1, 1, 1, 1)
    codes = np.column_stack([np.arange(leaves) < 2000, np.arange(leaves) % 2]).astype(np.uint8)
    assert tree_column_scores(codes, parsimony, 2, tree) == [-1, -leaves // 2]
