"""Building on alignments that exist: adding rows to one, or merging several. No two rows of a
given alignment ever move against each other."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from msa_cli.aligners.placing.adding import placing_by_profile, with_rows_placed
from msa_cli.aligners.placing.reference import choose_reference
from msa_cli.aligners.placing.scoring import genome_scoring
from msa_cli.aligners.progressive.methods.anchored import rough_tree
from msa_cli.aligners.progressive.plan import Plan, are_genomes, plan_addition, plan_merge
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.run import announce
from msa_cli.aligners.progressive.stages.expected_accuracy import (
    AccuracyMerger,
    representative_weights,
)
from msa_cli.aligners.progressive.stages.guide import guide_for, guide_from, quick_distances
from msa_cli.aligners.progressive.stages.merging import Group, Merger, merge_along
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.representatives import build_library, within_budget
from msa_cli.library.settings import settings_for
from msa_cli.model import I64, Alphabet, Encoded, Job, Layout
from msa_cli.model.alignment import slots_along
from msa_cli.model.arrays import MEDIUM_SAMPLE, TINY_SAMPLE, offsets_of
from msa_cli.trees.diversity import diversity_weights
from msa_cli.trees.weights import merge_weights

if TYPE_CHECKING:
    from msa_cli.aligners.placing.genomes import GenomeFitter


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
    plan = plan_addition(sequences, len(given), alphabet, method, overrides, job)
    announce(plan, job.monitor)
    old, is_new = np.arange(len(given)), plan.is_deferred
    slots_of: Callable[[int], I64] | None = None
    if plan.method != "anchored":
        blocks = [old, *np.flatnonzero(is_new)[:, None]]
        merger, outcome, job = _prepare(plan, sequences, blocks, alphabet, overrides, job)
        # The placer has cheap end gaps for fragments and seeds for genomes. Others need neither.
        suits_placer = plan.has_fragments or are_genomes(sequences, alphabet)
        if plan.method == "consistency" or not suits_placer:
            slots_of = partial(_slots_in, merger.group(old, given), merger, sequences)
    slots_of = slots_of or placing_by_profile(sequences, is_new, given, alphabet, overrides, job)
    unmatched: dict[int, list[tuple[int, int]]] = {}
    if alphabet.is_nucleotide and not overrides.fold:
        from msa_cli.aligners.placing.genomes import GenomeFitter

        fitter = GenomeFitter(sequences.take(old), given, overrides)
        slots_of = partial(_as_genome, fitter, slots_of, sequences, unmatched)
    layout, kept = with_rows_placed(sequences, is_new, given, alphabet, overrides, job, slots_of)
    if plan.method == "anchored":
        reference = choose_reference(sequences.take(old), alphabet)
        tree = rough_tree(sequences, layout, reference, alphabet, job)
        parameters = {"profiles": genome_scoring(alphabet, overrides).parameters}
        outcome = Outcome(plan.method, layout, tree, parameters)
    return replace(outcome, layout=layout, plan=plan.reported(), unmatched=unmatched), kept


def _as_genome(
    fitter: "GenomeFitter",
    slots_of: Callable[[int], I64],
    sequences: Encoded,
    unmatched: dict[int, list[tuple[int, int]]],
    row: int,
) -> I64:
    slots, unmatched[row] = fitter.placed(sequences[row], partial(slots_of, row))
    return slots


def _slots_in(whole: Group, merger: Merger[Group], sequences: Encoded, row: int) -> I64:
    single = merger.group(np.array([row]), Layout.of_one(int(sequences.lengths[row])))
    return slots_along(merger.path(single, whole))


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
    plan = plan_merge(sequences, alphabet, method, overrides, job)
    announce(plan, job.monitor)
    merger, outcome, job = _prepare(plan, sequences, blocks, alphabet, overrides, job)
    samples = [rows[:: -(-len(rows) // TINY_SAMPLE)] for rows in blocks]
    distance_matrix, distance = quick_distances(
        sequences.take(np.concatenate(samples)), alphabet, job
    )
    starts = offsets_of(list(map(len, samples)))
    sums = np.add.reduceat(np.add.reduceat(distance_matrix, starts[:-1]), starts[:-1], axis=1)
    means = sums / np.outer(np.diff(starts), np.diff(starts))
    tree = guide_from(means, distance, "upgma", job).tree
    layout = merge_along(tree, blocks, given.__getitem__, merger, job)
    return replace(outcome, layout=layout, plan=plan.reported())


def _prepare(
    plan: Plan,
    sequences: Encoded,
    blocks: list[I64],
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> tuple[Merger[Any], Outcome, Job]:
    """The method's merger, its outcome but for the layout, and the job within its budget."""
    scoring, library = tuned_scoring(alphabet, overrides), None
    if plan.method == "consistency":
        overrides = replace(overrides, has_fragments=plan.has_fragments)
        settings = settings_for(sequences, alphabet, overrides.fold)
        job = within_budget(sequences, settings, job)
        library, guide, settings, diversity = build_library(
            sequences, alphabet, settings, overrides, job
        )
    else:
        guide, scoring = guide_for(sequences, alphabet, overrides, job), scoring.cores_first()
        diversity = diversity_weights(sequences, alphabet, rounds=1)
    profiles = ProfileMerger(sequences, merge_weights(guide.tree, diversity), scoring, job)
    merger: Merger[Any] = profiles
    parameters = {**guide.parameters, "profiles": scoring.parameters}
    if library:
        parameters["evidence"] = settings.reported()
        ranks = np.argsort(guide.tree.leaf_order)
        in_order = [rows[np.argsort(ranks[rows])] for rows in blocks]
        parts = [
            part
            for rows in in_order
            for part in np.array_split(rows, min(len(rows), MEDIUM_SAMPLE))
        ]
        weights = representative_weights(parts, sequences, profiles.weights)
        merger = AccuracyMerger(library, profiles, settings, weights)
    return merger, Outcome(plan.method, Layout.of_one(0), guide.tree, parameters), job
