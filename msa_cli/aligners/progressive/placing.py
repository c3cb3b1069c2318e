"""Aligning a family that has pieces: the full-length rows first, then each piece to those."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.placing.adding import with_rows_placed
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8, Bools
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree

Align = Callable[[Encoded], Outcome]


class PiecePlacer(NamedTuple):
    alphabet: Alphabet
    overrides: Overrides
    job: Job

    def with_pieces(self, sequences: Encoded, is_piece: Bools, align: Align) -> Outcome:
        """`align` takes the rows that are no pieces."""
        whole, pieces = np.flatnonzero(~is_piece), np.flatnonzero(is_piece)
        outcome = align(sequences.take(whole))
        layout = self._placed(sequences, is_piece, outcome.layout)
        tree = _with_ladder(outcome.tree, whole, _last_first(pieces, layout))
        return _counting(replace(outcome, layout=layout, tree=tree), is_piece)

    def placed_again(self, outcome: Outcome, sequences: Encoded, is_piece: Bools) -> Outcome:
        """From an alignment of all the rows."""
        whole, _ = compact_rows(outcome.layout, np.flatnonzero(~is_piece), self.job.threads)
        outcome = replace(outcome, layout=whole)  # Lets the first layout be freed.
        return _counting(
            replace(outcome, layout=self._placed(sequences, is_piece, whole)), is_piece
        )

    def along_contig(self, sequences: Encoded, contig: U8, align: Align) -> Outcome:
        """All rows are pieces. The contig stands in for a full-length one, and is dropped."""
        self.job.monitor.note(f"the rows overlap along {len(contig):,} residues")
        together = Encoded.of([contig, *sequences])
        is_piece, rows = np.arange(len(together)) > 0, np.arange(len(sequences))
        layout = self._placed(together, is_piece, Layout.of_one(len(contig)))
        layout = compact_rows(layout, rows + 1)[0]
        rungs = _last_first(rows, layout)
        # Only to name the method, and to refuse what it would.
        outcome = align(sequences.take(rungs[:1]))
        tree = _with_ladder(outcome.tree, rungs[:1], rungs[1:])
        return _counting(replace(outcome, layout=layout, tree=tree), is_piece)

    def _placed(self, sequences: Encoded, is_piece: Bools, whole: Layout) -> Layout:
        self.job.monitor.note(f"placing {np.count_nonzero(is_piece):,} pieces")
        return with_rows_placed(
            sequences, is_piece, whole, self.alphabet, self.overrides.scoring, self.job
        )[0]


def _counting(outcome: Outcome, is_piece: Bools) -> Outcome:
    return replace(outcome, pieces=min(len(outcome.layout), outcome.pieces + int(is_piece.sum())))


def _last_first(rows: I64, layout: Layout) -> I64:
    """By where they start. A ladder lists its rungs from the top, so in order."""
    return rows[np.argsort(layout.columns[layout.offsets[rows]], kind="stable")[::-1]]


def _with_ladder(tree: Tree, leaves: I64, rungs: I64) -> Tree:
    """The tree, with its leaves so numbered, and the rungs joined above its root in turn."""
    count = len(leaves) + len(rungs)
    moved = np.concatenate([leaves, count + np.arange(len(tree) - tree.leaves)])
    joins = np.arange(len(tree) + len(rungs), len(tree) + 2 * len(rungs))
    parents, lengths = np.full(len(tree) + 2 * len(rungs), -1), np.zeros(len(tree) + 2 * len(rungs))
    parents[moved[:-1]], lengths[moved] = moved[tree.parents[:-1]], tree.lengths
    parents[rungs] = parents[np.append(moved[-1], joins[:-1])] = joins
    lengths[rungs] = 1
    return Tree(count, parents, lengths)
