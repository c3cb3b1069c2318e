"""Identical sequences are aligned once."""

from dataclasses import replace

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome
from msa_cli.model.arrays import I64
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree


def find_duplicates(sequences: Encoded) -> tuple[I64, I64]:
    """The first row of each distinct sequence, and for every row which of those it equals."""
    letters, bounds = sequences.codes.tobytes(), sequences.offsets.tolist()
    rows = map(letters.__getitem__, map(slice, bounds, bounds[1:]))
    numbers: dict[bytes, int] = {}
    kinds = np.array([numbers.setdefault(row, len(numbers)) for row in rows])
    return np.unique(kinds, return_index=True)[1], kinds


def with_duplicates(outcome: Outcome, kinds: I64) -> Outcome:
    """From the outcome for the distinct sequences, that for them all."""
    return replace(
        outcome,
        layout=outcome.layout.take(kinds),
        tree=_with_twigs(outcome.tree, kinds),
    )


def _with_twigs(tree: Tree, kinds: I64) -> Tree:
    """Each leaf becomes a ladder of its copies, with no length between them."""
    count, extra = len(kinds), len(kinds) - tree.leaves
    parents, lengths = np.full(len(tree) + 2 * extra, -1), np.zeros(len(tree) + 2 * extra)
    tops, node = [-1] * tree.leaves, count
    for row, kind in enumerate(kinds.tolist()):
        if tops[kind] < 0:
            tops[kind] = row
        else:
            parents[tops[kind]] = parents[row] = node
            tops[kind] = node
            node += 1
    moved = np.concatenate([tops, np.arange(node, len(parents))])
    parents[moved[:-1]], lengths[moved] = moved[tree.parents[:-1]], tree.lengths
    return Tree(count, parents, lengths)
