"""`consistency`: merges that maximise expected accuracy, from posteriors relayed through hubs."""

from dataclasses import asdict

import numpy as np

from msa_cli.aligners.progressive.gathering import (
    Settings,
    gather_evidence,
    remembered,
    settings_for,
    within_budget,
)
from msa_cli.aligners.progressive.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.refinement import longest_edges, refine
from msa_cli.aligners.progressive.supported import SupportedMerger, voices_of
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
    evidence, guide = gather_evidence(sequences, alphabet, settings, overrides, job)
    cuts = longest_edges(guide.tree, overrides.cuts(0))
    if cuts:
        evidence = remembered(evidence, sequences, settings, job)
    scoring = tuned_scoring(alphabet, overrides)
    profiles = ProfileMerger(sequences, np.sqrt(tree_weights(guide.tree)), scoring, job)
    top, clades = profiles.clades_of(guide.tree, settings.clade)
    voices = voices_of([clade.leaves for clade in clades], sequences, profiles.weights)
    merger = SupportedMerger(evidence, profiles, settings.strength, voices)
    layout = profiles.align_below(top, clades, merger)
    layout = refine(layout, cuts, merger, job)
    parameters = {
        **guide.parameters,
        "refine": len(cuts),
        "profiles": scoring.parameters,
        "evidence": asdict(settings),
    }
    return Outcome("consistency", layout, guide.tree, parameters, evidence)
