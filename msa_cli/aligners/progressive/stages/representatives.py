"""The stage that chooses a family's representatives, and builds its library."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.guide import (
    Guide,
    by_containment,
    guide_for,
    guide_from,
    quick_distances,
)
from msa_cli.library import Library
from msa_cli.library.consistency import ConsistentPosteriors, Representatives
from msa_cli.library.fitting import fitted_hmm
from msa_cli.library.panels import Panels, sample_folds
from msa_cli.library.settings import POSTERIOR_BYTES, Settings, memory_needed
from msa_cli.model import F64, I64, Alphabet, Encoded, Job
from msa_cli.model.arrays import LARGE_SAMPLE, distinct, evenly_spaced
from msa_cli.trees.diversity import diversity_weights, sample_by_weight
from msa_cli.trees.medoids import greedy_medoids

_TREE_METHOD = "mostly-single"
_NO_ROWS = np.zeros(0, np.int64)


class FamilyLibrary(NamedTuple):
    library: Library
    guide: Guide
    settings: Settings
    """The settings, with the model as it was fitted."""
    diversity: F64
    """Each row's `diversity_weights`."""


def within_budget(sequences: Encoded, settings: Settings, job: Job) -> Job:
    """The job, with no more threads than its budget can feed."""
    shared, each = memory_needed(sequences, settings)
    advice = "raise --max-memory" + ("" if sequences.tracks else ", or use --method fast")
    job.require_memory(shared + each, "the probabilistic model", advice)
    return replace(job, threads=min(job.threads, int((job.memory - shared) // each)))


def cached_if_room(library: Library, sequences: Encoded, settings: Settings, job: Job) -> Library:
    """A library that is read more than once is worth caching, if the budget allows it."""
    shared, each = memory_needed(sequences, settings)
    size = len(sequences.codes) * settings.representatives * POSTERIOR_BYTES
    return library.cached() if size < job.memory - shared - each * job.threads else library


def build_library(
    sequences: Encoded,
    alphabet: Alphabet,
    settings: Settings,
    overrides: Overrides,
    job: Job,
    required: I64 = _NO_ROWS,
) -> FamilyLibrary:
    """The `required` rows are among the representatives."""
    if overrides.has_fragments:
        settings = settings._replace(model=settings.model.for_fragments())
    diversity = diversity_weights(sequences, alphabet)
    folds, guide = sample_folds(sequences, diversity, settings, job), None
    hmm = fitted_hmm(sequences, alphabet, diversity, folds, settings, overrides.context, job)
    settings = settings.under(hmm.parameters)
    chosen = Representatives(np.arange(len(sequences)), diversity / diversity.sum())
    if settings.representatives < len(sequences) or overrides.distance or overrides.guide_tree:
        guide = guide_for(sequences, alphabet, overrides, job, tree_method=_TREE_METHOD)
        ranks = np.array([each.rank for each in sequences.tracks or ()] or [0] * len(sequences))
        ranks[required] = ranks.max() + 1
        chosen = _medoids(
            sequences, alphabet, guide, diversity, ranks, settings.representatives, job
        )
        if not (hmm.parameters.is_global or overrides.shape_the_tree):
            guide = by_containment(guide, sequences, job)
    panels = Panels(sequences, chosen.rows, folds, hmm, settings, job)
    source = ConsistentPosteriors(sequences, chosen, hmm, panels, settings, job)
    if guide is None:
        tree_method = overrides.tree_method or _TREE_METHOD
        guide = guide_from(source.distances(), "expected-accuracy", tree_method, job)
    library = Library.of([source], sequences.lengths)
    return FamilyLibrary(library, guide, settings, diversity)


def _medoids(
    sequences: Encoded,
    alphabet: Alphabet,
    guide: Guide,
    diversity: F64,
    ranks: I64,
    count: int,
    job: Job,
) -> Representatives:
    """Choose `count` medoids, those of the highest rank first. Each stands for the square root of
    the diversity that is nearest to it, so that no subfamily outvotes all the others."""
    rows, weights, distances = np.arange(len(sequences)), diversity, guide.distance_matrix
    if distances is None:
        order = guide.tree.leaf_order
        sampled, hits = sample_by_weight(diversity[order], LARGE_SAMPLE)
        weights = np.ones(len(sequences))
        weights[order[sampled]] = hits
        best = order[ranks[order] == ranks.max()] if ranks.any() else _NO_ROWS
        rows = distinct(np.append(order[sampled], best[evenly_spaced(len(best), LARGE_SAMPLE)]))
        distances, _ = quick_distances(sequences.take(rows), alphabet, job)
    medoids = greedy_medoids(distances, count, ranks[rows], weights[rows])
    nearest = distances[medoids].argmin(axis=0)
    nearest[medoids] = np.arange(len(medoids))
    shares = np.sqrt(np.bincount(nearest, weights[rows]))
    return Representatives(rows[medoids], shares / shares.sum())
