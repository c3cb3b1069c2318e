"""Building on alignments that exist: adding rows to one, or merging several. No two rows of a
given alignment ever move against each other."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from msa_cli.aligners.placing.adding import with_rows_placed
from msa_cli.aligners.placing.reference import choose_reference
from msa_cli.aligners.placing.scoring import genome_scoring
from msa_cli.aligners.progressive.methods.anchored import rough_tree
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.expected_accuracy import (
    AccuracyMerger,
    representative_weights,
)
from msa_cli.aligners.progressive.stages.guide import guide_for, guide_from, quick_distances
from msa_cli.aligners.progressive.stages.merging import Group, Merger, merge_along
from msa_cli.aligners.progressive.stages.pieces import find_pieces, find_tiny_rows
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    within_budget,
)
from msa_cli.library.settings import settings_for
from msa_cli.model.alignment import Layout, slots_along
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, Bools, offsets_of
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.weights import tree_weights

_MOST_REPRESENTATIVES = 48
_SAMPLE = 8


def add_rows(
    sequences: Encoded,
    given: Layout,
    alphabet: Alphabet,
    method: str,
    overrides: Overrides,
    job: Job,
) -> tuple[Outcome, I64]:
    """`given` aligns the first sequences, and each of the rest is fitted to it on its own.

    Also returns the columns where the given ones now are.
    """
    old, is_new = np.arange(len(given)), np.arange(len(sequences)) >= len(given)
    if method == "anchored":
        return _add_anchored(sequences, is_new, given, alphabet, overrides, job)
    has_pieces = alphabet.kind != "text" and bool(
        find_tiny_rows(sequences, alphabet) or find_pieces(sequences, alphabet, job)
    )
    overrides = replace(overrides, has_pieces=has_pieces)
    blocks = [old, *np.arange(len(given), len(sequences))[:, None]]
    merger, outcome, job = _prepare(sequences, blocks, alphabet, method, overrides, job)
    if has_pieces and method == "fast":
        layout, kept = with_rows_placed(sequences, is_new, given, alphabet, overrides.scoring, job)
    else:
        slots_of = partial(_slots_in, merger.group(old, given), merger, sequences)
        layout, kept = with_rows_placed(
            sequences, is_new, given, alphabet, overrides.scoring, job, slots_of
        )
    return replace(outcome, layout=layout), kept


def _slots_in(whole: Group, merger: Merger[Group], sequences: Encoded, row: int) -> I64:
    single = merger.group(np.array([row]), Layout.of_one(int(sequences.lengths[row])))
    return slots_along(merger.path(single, whole))


def _add_anchored(
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> tuple[Outcome, I64]:
    scoring = genome_scoring(alphabet, overrides.scoring)
    reference = choose_reference(sequences.take(range(len(given))), alphabet)
    layout, kept = with_rows_placed(sequences, is_new, given, alphabet, overrides.scoring, job)
    tree = rough_tree(sequences, layout, reference, alphabet, job)
    return Outcome("anchored", layout, tree, {"profiles": scoring.parameters}), kept


def merge_alignments(
    sequences: Encoded,
    given: list[Layout],
    alphabet: Alphabet,
    method: str,
    overrides: Overrides,
    job: Job,
) -> Outcome:
    """The layouts align the sequences in turn. The most alike are merged first."""
    blocks = np.split(np.arange(len(sequences)), np.cumsum(list(map(len, given)))[:-1])
    merger, outcome, job = _prepare(sequences, blocks, alphabet, method, overrides, job)
    samples = [rows[:: -(-len(rows) // _SAMPLE)] for rows in blocks]
    distance_matrix, distance = quick_distances(
        sequences.take(np.concatenate(samples)), alphabet, job
    )
    starts = offsets_of(list(map(len, samples)))
    sums = np.add.reduceat(np.add.reduceat(distance_matrix, starts[:-1]), starts[:-1], axis=1)
    means = sums / np.outer(np.diff(starts), np.diff(starts))
    tree = guide_from(means, distance, "upgma", job).tree
    return replace(outcome, layout=merge_along(tree, blocks, given.__getitem__, merger, job))


def _prepare(
    sequences: Encoded,
    blocks: list[I64],
    alphabet: Alphabet,
    method: str,
    overrides: Overrides,
    job: Job,
) -> tuple[Merger[Any], Outcome, Job]:
    """The method's merger, its outcome but for the layout, and the job within its budget."""
    scoring, library = tuned_scoring(alphabet, overrides), None
    if method == "consistency":
        settings = settings_for(sequences, alphabet)
        job = within_budget(sequences, settings, job)
        library, guide, settings = build_library(sequences, alphabet, settings, overrides, job)
    else:
        guide, scoring = guide_for(sequences, alphabet, overrides, job), scoring.cores_first()
    profiles = ProfileMerger(sequences, np.sqrt(tree_weights(guide.tree)), scoring, job)
    merger: Merger[Any] = profiles
    parameters = {**guide.parameters, "profiles": scoring.parameters}
    if library:
        parameters["evidence"] = settings.reported()
        ranks = np.argsort(guide.tree.leaf_order)
        in_order = [rows[np.argsort(ranks[rows])] for rows in blocks]
        parts = [
            part
            for rows in in_order
            for part in np.array_split(rows, min(len(rows), _MOST_REPRESENTATIVES))
        ]
        weights = representative_weights(parts, sequences, profiles.weights)
        merger = AccuracyMerger(library, profiles, settings, weights)
    return merger, Outcome(method, Layout.of_one(0), guide.tree, parameters), job
