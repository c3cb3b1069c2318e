"""Aligning a family that has pieces: the full-length rows first, then each piece to those."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from msa_cli.aligners.progressive.extending import add_pieces
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree


def with_pieces(
    sequences: Encoded,
    is_piece: Bools,
    contig: U8 | None,
    align: Callable[[Encoded], Outcome],
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> Outcome:
    """`align` takes the rows that are no pieces. If all are, the contig stands in for those."""
    whole, pieces = np.flatnonzero(~is_piece), np.flatnonzero(is_piece)
    backbone = sequences.take(whole) if contig is None else Encoded.of([contig])
    job.monitor.note(
        f"{len(pieces):,} pieces" + ("" if contig is None else ", laid out by overlap")
    )
    outcome = align(backbone)
    together = Encoded.of([*backbone, *sequences.take(pieces)])
    layout, _ = add_pieces(together, outcome.layout, alphabet, overrides, job)
    rows = np.argsort(np.concatenate([whole, pieces])) + (contig is not None)
    layout = layout.take(rows).compact()
    in_place = pieces[np.argsort(layout.columns[layout.offsets[pieces]], kind="stable")]
    parameters = {**outcome.parameters, "pieces": len(pieces)}
    tree = _with_ladder(outcome.tree if contig is None else None, whole, in_place[::-1])
    return replace(outcome, layout=layout, tree=tree, parameters=parameters)


def _with_ladder(tree: Tree | None, leaves: I64, rungs: I64) -> Tree:
    """The tree, with its leaves so numbered, and the rungs joined above its root in turn."""
    if tree is None:
        tree, leaves, rungs = Tree(1, np.array([-1]), np.zeros(1)), rungs[:1], rungs[1:]
    count = len(leaves) + len(rungs)
    moved = np.concatenate([leaves, count + np.arange(len(tree) - tree.leaves)])
    joins = np.arange(len(tree) + len(rungs), len(tree) + 2 * len(rungs))
    parents, lengths = np.full(len(tree) + 2 * len(rungs), -1), np.zeros(len(tree) + 2 * len(rungs))
    parents[moved[:-1]], lengths[moved] = moved[tree.parents[:-1]], tree.lengths
    parents[rungs] = parents[np.append(moved[-1], joins[:-1])] = joins
    lengths[rungs] = 1
    return Tree(count, parents, lengths)
