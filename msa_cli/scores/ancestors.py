"""Scores against inferred rows: the best consensus, or the best ancestors in a tree.

Gap costs are linear, so columns are independent, and Sankoff's method solves each one.
"""

from typing import Any

import numpy as np

from msa_cli.model import U8, Advance, Scoring, Tree
from msa_cli.model.arrays import NDArray
from msa_cli.scores.cell_scores import CellScores

_BLOCK_COLUMNS = 1024


def star_tree(leaves: int) -> Tree:
    """The tree whose score is the consensus score: its one inner node is the consensus."""
    return Tree(leaves, np.array([leaves] * leaves + [-1]), np.zeros(leaves + 1))


def tree_column_scores(
    codes: U8, scoring: Scoring, standard: int, tree: Tree, advance: Advance = lambda columns: None
) -> list[int]:
    """Score each column as the sum over the tree's edges, under the best labels of its inner nodes.

    A label is a gap, one of the first `standard` letters, or a letter that the column holds. Other
    ambiguity codes are barred, since they would win by scoring moderately against everything. Every
    gap costs `scoring.gap_extend`.
    """
    width = codes.shape[1]
    if len(tree) == 1:
        return [0] * width
    cells = CellScores.of(scoring)
    gap = cells.inner_gap
    # A barred label scores so far below any real sum that no edge can make up the difference.
    barred = -2 * len(tree) * cells.largest - 1
    table = cells.table.astype(np.min_scalar_type(2 * barred))
    order = _largest_clades_first(tree)
    scores: list[int] = []
    for start in range(0, width, _BLOCK_COLUMNS):
        states = np.minimum(codes[:, start : start + _BLOCK_COLUMNS], np.uint8(gap))
        allowed = np.zeros((gap + 1, states.shape[1]), bool)
        allowed[:standard] = allowed[gap] = True
        allowed[states, np.arange(states.shape[1])] = True
        labels = np.flatnonzero(allowed.any(axis=1))
        over_leaf, over_inner = table[labels], table[np.ix_(labels, labels)]
        is_barred = ~allowed[labels]
        # Each unfinished node has the best sum over the edges so far below it, by label and column.
        below: dict[int, NDArray[Any]] = {}
        for node in order:
            if node < tree.leaves:
                with_edge = over_leaf.take(states[node], axis=1)
            else:
                best = below.pop(node)
                best[is_barred] = barred
                advance(states.shape[1] / (len(tree) - tree.leaves))
                if node == tree.root:
                    scores += best.max(axis=0).tolist()
                    break
                with_edge = (over_inner[:, :, None] + best).max(axis=1)
            parent = int(tree.parents[node])
            if parent in below:
                with_edge += below[parent]
            below[parent] = with_edge
    return scores


def _largest_clades_first(tree: Tree) -> list[int]:
    """Order children before parents, so that about log2(leaves) nodes are unfinished at most."""
    order, waiting = [], [tree.root]
    while waiting:
        order.append(waiting.pop())
        waiting += sorted(tree.children[order[-1]], key=tree.sizes.__getitem__, reverse=True)
    return order[::-1]
