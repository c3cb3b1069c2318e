"""`clustalw`: the method of Thompson, Higgins and Gibson (1994)."""

from msa_cli.aligners.progressive.guide import guide_for
from msa_cli.aligners.progressive.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.refinement import longest_edges, refine
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded
from msa_cli.trees.weights import tree_weights


def clustalw(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    scoring = tuned_scoring(alphabet, overrides)
    guide = guide_for(sequences, alphabet, overrides, job, "identity", "nj")
    merger = ProfileMerger(sequences, tree_weights(guide.tree), scoring, job)
    cuts = longest_edges(guide.tree, overrides.cuts(0))
    layout = refine(merger.align(guide.tree), cuts, merger, job)
    parameters = {**guide.parameters, "refine": len(cuts), "profiles": scoring.parameters}
    return Outcome("clustalw", layout, guide.tree, parameters)
