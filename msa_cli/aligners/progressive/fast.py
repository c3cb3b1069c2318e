"""`fast`: a quick guide tree, weighted profile merges, and refinement where it is cheap."""

import numpy as np

from msa_cli.aligners.progressive.guide import quick_guide
from msa_cli.aligners.progressive.profiles import ProfileMerger, ProfileScoring, tuned_scoring
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.refinement import affordable_cuts, longest_edges, refine
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.weights import tree_weights


def fast(
    sequences: Encoded,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
    scoring: ProfileScoring | None = None,
) -> Outcome:
    scoring = scoring or tuned_scoring(alphabet, overrides.scoring)
    tree, distance, _ = quick_guide(sequences, alphabet, job)
    merger = ProfileMerger(sequences, np.sqrt(tree_weights(tree)), scoring, job)
    layout = merger.align(tree)
    cuts = longest_edges(tree, overrides.cuts(affordable_cuts(layout, 30)))
    layout = refine(layout, cuts, merger, job)
    parameters = {"distance": distance, "refine": len(cuts), "profiles": scoring.parameters}
    return Outcome("fast", layout, tree, parameters)
