"""Identical sequences are aligned once, and an exact part of a long one goes where that does."""

from dataclasses import replace

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I64, U8, stable_order
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree

_HOLDERS, _PREFIX, _WORD = 3, 32, 8


def find_duplicates(sequences: Encoded) -> tuple[I64, I64]:
    """The first row of each distinct sequence, and for every row which of those it equals. With
    tracks, the row that has the best."""
    letters, bounds = sequences.codes.tobytes(), sequences.offsets.tolist()
    rows = map(letters.__getitem__, map(slice, bounds, bounds[1:]))
    numbers: dict[bytes, int] = {}
    if sequences.tracks is None:
        kinds = np.array([numbers.setdefault(row, len(numbers)) for row in rows])
        return np.unique(kinds, return_index=True)[1], kinds
    # A backbone whose residues were never identified is all one letter.
    keys = (
        row + tracks.trace.positions.tobytes() if tracks.trace and len(set(row)) < 3 else row
        for row, tracks in zip(rows, sequences.tracks, strict=True)
    )
    kinds = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    order = np.argsort([-tracks.rank for tracks in sequences.tracks], kind="stable")
    return order[np.unique(kinds[order], return_index=True)[1]], kinds


def find_parts(sequences: Encoded) -> tuple[I64, I64, I64]:
    """Of distinct sequences, those that are not found just once within one of the longest. Then for
    every row, which of those holds it, and where it starts there."""
    letters, bounds = sequences.codes.tobytes(), sequences.offsets.tolist()
    holders, starts = np.arange(len(sequences)), np.zeros(len(sequences), np.int64)
    # A part would take its tracks with it, and the whole may have none.
    has_tracks = np.array([each.rank > 0 for each in sequences.tracks or ()] or False)
    first_words = _words(sequences.codes, sequences.offsets[:-1])
    for holder in stable_order(-sequences.lengths)[:_HOLDERS].tolist():
        if holders[holder] != holder:
            continue
        whole = letters[bounds[holder] : bounds[holder + 1]]
        is_free = (holders == np.arange(len(holders))) & (sequences.lengths < len(whole))
        if len(sequences) > len(whole) // _WORD:  # Else the rows are as quickly tried in turn.
            words = np.sort(_words(sequences[holder], np.arange(len(whole))))
            is_there = words.take(words.searchsorted(first_words), mode="clip") == first_words
            is_free &= is_there | (sequences.lengths < _WORD)
        for row in np.flatnonzero(is_free & ~has_tracks).tolist():
            part = letters[bounds[row] : bounds[row + 1]]
            # It cannot start where too little is left, which spares long rows the search.
            start = whole.find(part[:_PREFIX], 0, len(whole) - len(part) + _PREFIX)
            if start >= 0 and (start := whole.find(part, start)) >= 0 > whole.find(part, start + 1):
                holders[row], starts[row] = holder, start
    wholes, kinds = np.unique(holders, return_inverse=True)
    return wholes, kinds, starts


def _words(codes: U8, starts: I64) -> I64:
    """The `_WORD` codes from each place on, as one number."""
    return codes.take(starts[:, None] + np.arange(_WORD), mode="clip").view(np.int64).ravel()


def with_parts(outcome: Outcome, kinds: I64, starts: I64, sequences: Encoded) -> Outcome:
    """From the outcome for the sequences that `find_parts` kept, that for them all."""
    layout, offsets = outcome.layout, sequences.offsets
    places = (layout.offsets[kinds] + starts - offsets[:-1]).repeat(sequences.lengths)
    places += np.arange(len(places))
    return replace(
        outcome,
        layout=Layout(layout.columns[places], offsets, layout.width),
        tree=_with_twigs(outcome.tree, kinds),
        pieces=outcome.pieces + len(kinds) - len(layout),
    )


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
