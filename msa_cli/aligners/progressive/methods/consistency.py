"""`consistency`: merges that maximise expected accuracy, from consistent posteriors."""

from typing import Any

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.expected_accuracy import (
    AccuracyMerger,
    representative_weights,
    without_packing,
)
from msa_cli.aligners.progressive.stages.merging import Merger
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import longest_edges, refine
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    cached_if_room,
    within_budget,
)
from msa_cli.library.settings import TRACKS, Settings, settings_for
from msa_cli.library.support import calibration_for
from msa_cli.model import Alphabet, Encoded, Job, median
from msa_cli.trees.weights import merge_weights

MAX_COFOLDED_LENGTH = 500
"""Folding longer RNAs again at every merge would take minutes, for little gain."""


def consistency(
    sequences: Encoded,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
    settings: Settings | None = None,
) -> Outcome:
    settings = settings or settings_for(sequences, alphabet, overrides.fold)
    if overrides.min_posterior:
        settings = settings.local()._replace(clade=1)
    if settings.clade > 1 and not sequences.tracks:
        settings = settings.trusting_profiles()
    job = within_budget(sequences, settings, job)
    library, guide, settings, diversity = build_library(
        sequences, alphabet, settings, overrides, job
    )
    is_embedded = settings.clade == 1 and any(each.embedding for each in sequences.tracks or ())
    bipartitions = longest_edges(
        guide.tree, overrides.refinements(TRACKS.refinements * is_embedded)
    )
    if bipartitions:
        library = cached_if_room(library, sequences, settings, job)
    scoring = tuned_scoring(alphabet, overrides)
    if settings.clade > 1:
        scoring = scoring.cores_first()
    profiles = ProfileMerger(sequences, merge_weights(guide.tree, diversity), scoring, job)
    # A row unlike the others fills more of a clade, so a crowd cannot draw it into its profile.
    sizes = (1 + diversity / diversity.mean()) / 2 if settings.clade > 1 else None
    top, clades = profiles.clades_of(guide.tree, settings.clade, sizes)
    weights = representative_weights(
        [clade.leaves for clade in clades], sequences, profiles.weights
    )
    cutoff, scorer = 0.0, profiles
    if overrides.min_posterior:
        cutoff = calibration_for(settings, sequences).support_for(overrides.min_posterior)
        scorer = ProfileMerger(sequences, profiles.weights, without_packing(alphabet), job)
    by_accuracy = AccuracyMerger(library, scorer, settings, weights, cutoff)
    merger: Merger[Any] = by_accuracy
    is_short = median(sequences.lengths) <= MAX_COFOLDED_LENGTH
    if overrides.fold and is_short and not overrides.min_posterior:
        from msa_cli.aligners.progressive.stages.folding import FoldingMerger

        merger = FoldingMerger(by_accuracy, sequences, diversity, settings)
    layout = profiles.align_below(top, clades, merger)
    layout = refine(layout, bipartitions, merger, job)
    parameters = {
        **guide.parameters,
        "refine": len(bipartitions),
        "profiles": scoring.parameters,
        "evidence": settings.reported(),
    }
    return Outcome("consistency", layout, guide.tree, parameters)
