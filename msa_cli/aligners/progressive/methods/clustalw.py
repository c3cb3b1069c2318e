"""`clustalw`: the method of Thompson, Higgins and Gibson (1994)."""

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import longest_edges, refine
from msa_cli.model import Alphabet, Encoded, Job
from msa_cli.trees.weights import tree_weights


def clustalw(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    scoring = tuned_scoring(alphabet, overrides)
    guide = guide_for(sequences, alphabet, overrides, job, "identity", "nj")
    merger = ProfileMerger(sequences, tree_weights(guide.tree), scoring, job)
    bipartitions = longest_edges(guide.tree, overrides.refinements(0))
    layout = refine(merger.align(guide.tree), bipartitions, merger, job)
    parameters = {**guide.parameters, "refine": len(bipartitions), "profiles": scoring.parameters}
    return Outcome("clustalw", layout, guide.tree, parameters)
