"""`consistency`: merges that maximise expected accuracy, from consistent posteriors."""

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.expected_accuracy import (
    AccuracyMerger,
    representative_weights,
)
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import longest_edges, refine
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    remembered,
    settings_for,
    within_budget,
)
from msa_cli.library.settings import Settings
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.weights import tree_weights


def consistency(
    sequences: Encoded,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
    settings: Settings | None = None,
) -> Outcome:
    settings = settings or settings_for(sequences, alphabet)
    job = within_budget(sequences, settings, job)
    library, guide = build_library(sequences, alphabet, settings, overrides, job)
    bipartitions = longest_edges(guide.tree, overrides.refinements(0))
    if bipartitions:
        library = remembered(library, sequences, settings, job)
    scoring = tuned_scoring(alphabet, overrides)
    profiles = ProfileMerger(sequences, np.sqrt(tree_weights(guide.tree)), scoring, job)
    top, clades = profiles.clades_of(guide.tree, settings.clade)
    weights = representative_weights(
        [clade.leaves for clade in clades], sequences, profiles.weights
    )
    merger = AccuracyMerger(library, profiles, settings, weights)
    layout = profiles.align_below(top, clades, merger)
    layout = refine(layout, bipartitions, merger, job)
    parameters = {
        **guide.parameters,
        "refine": len(bipartitions),
        "profiles": scoring.parameters,
        "evidence": settings.reported(),
    }
    return Outcome("consistency", layout, guide.tree, parameters, library)
