"""Building on alignments that exist: adding rows to one, or merging several. No two rows of a
given alignment ever move against each other."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from msa_cli.aligners.genomes.anchored.reference import choose_reference
from msa_cli.aligners.placing.on_profile import Fitter
from msa_cli.aligners.progressive.methods.anchored import rough_tree, with_neutral_n
from msa_cli.aligners.progressive.methods.fast import fast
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
from msa_cli.kernels.profiles.layouts import blank_layout, place_rows
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.settings import settings_for
from msa_cli.model.alignment import Layout, slots_along
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, Bools, distinct, offsets_of
from msa_cli.model.job import Job, Monitor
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
        layout, kept = add_pieces(sequences, is_new, given, alphabet, overrides, job)
    else:
        slots_of = partial(_slots_in, merger.group(old, given), merger, sequences)
        layout, kept = _add_along(slots_of, sequences, is_new, given, alphabet, overrides, job)
    return replace(outcome, layout=layout), kept


def add_pieces(
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> tuple[Layout, I64]:
    """`add_rows` by profile scores, for rows that lie within the given ones. `given` aligns the
    rows that are not new."""
    fitter = piece_fitter(sequences.take(np.flatnonzero(~is_new)), given, alphabet, overrides, job)
    return _add_along(
        lambda row: fitter.slots(sequences[row]), sequences, is_new, given, alphabet, overrides, job
    )


def piece_fitter(
    sequences: Encoded, given: Layout, alphabet: Alphabet, overrides: Overrides, job: Job
) -> Fitter:
    scoring = with_neutral_n(tuned_scoring(alphabet, overrides)).cores_first()
    if not overrides.scoring:
        # A piece has no reason to end where the whole does. Bases match so often by chance that
        # any cost for the rest would stretch it; a distant protein needs one, or it slides off.
        cost = 0 if alphabet.is_nucleotide else scoring.scheme.end_gap_extend
        scheme = replace(scoring.scheme, end_gap_open=cost, end_gap_extend=cost)
        scoring = replace(scoring, scheme=scheme)
    return Fitter(sequences, given, choose_reference(sequences, alphabet), scoring, job)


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
    scoring = with_neutral_n(tuned_scoring(alphabet, overrides))
    reference = choose_reference(sequences.take(range(len(given))), alphabet)
    layout, kept = add_pieces(sequences, is_new, given, alphabet, overrides, job)
    tree = rough_tree(sequences, layout, reference, alphabet, job)
    return Outcome("anchored", layout, tree, {"profiles": scoring.parameters}), kept


def _add_along(
    slots_of: Callable[[int], I64],
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> tuple[Layout, I64]:
    """From each new row's slots in the given alignment."""
    new = np.flatnonzero(is_new)
    with job.monitor.stage("Adding", len(new)) as advance:

        def fit(row: int) -> I64:
            slots = slots_of(row)
            advance(1)
            return slots

        slots = parallel_map(fit, new.tolist(), job.threads)

    inserted = sequences.take(new)
    widths, shifts = _align_insertions(inserted, slots, given.width, alphabet, overrides, job)
    starts = offsets_of(widths)
    kept = starts[1:-1:2]
    layout = blank_layout(sequences.offsets, int(starts[-1]))
    place_rows(given, kept.astype(np.int32), layout, np.flatnonzero(~is_new), job.threads)
    columns = (starts[np.concatenate(slots)] + shifts).astype(np.int32)
    same = np.arange(layout.width, dtype=np.int32)
    place_rows(Layout(columns, inserted.offsets, layout.width), same, layout, new)
    return layout, kept


def _align_insertions(
    sequences: Encoded,
    slots: list[I64],
    width: int,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> tuple[I64, I64]:
    """The width of each slot, and how far into its slot each residue lies."""
    runs = defaultdict(list)
    for start, own in zip(sequences.offsets.tolist(), slots, strict=False):
        for slot in distinct(own[own % 2 == 0]).tolist():
            runs[slot].append(slice(*start + np.searchsorted(own, [slot, slot + 1])))
    widths, shifts = np.arange(2 * width + 1) % 2, np.zeros(len(sequences.codes), np.int64)
    plain, quiet = Overrides(overrides.scoring, refine=0), replace(job, monitor=Monitor())
    for slot, spans in runs.items():
        layout = fast(
            Encoded.of(sequences.codes[span] for span in spans), alphabet, plain, quiet
        ).layout
        widths[slot] = layout.width
        for row, span in enumerate(spans):
            shifts[span] = layout[row]
    return widths, shifts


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
