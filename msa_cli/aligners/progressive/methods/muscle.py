"""`muscle`: the three stages of MUSCLE 3 (Edgar, 2004)."""

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.guide import guide_for, guide_within
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import (
    affordable_bipartitions,
    longest_edges,
    refine,
)
from msa_cli.model import GAP_CODE, Alphabet, Encoded, Job, Layout
from msa_cli.scores.sum_of_pairs import sum_of_pairs
from msa_cli.trees.weights import tree_weights

_CORRECTED = {"protein": "kimura", "dna": "k2p", "rna": "k2p", "text": "identity"}


def muscle(sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job) -> Outcome:
    scoring = tuned_scoring(alphabet, overrides, "le")
    guide = guide_for(sequences, alphabet, overrides, job, "kmer", "upgma")
    merger = ProfileMerger(sequences, tree_weights(guide.tree), scoring, job)
    layout = merger.align(guide.tree)

    if overrides.guide_tree is None:
        codes = layout.spread(sequences.codes, GAP_CODE)
        guide = guide_within(codes, alphabet, overrides, job, _CORRECTED[alphabet.kind], "upgma")
        merger = ProfileMerger(sequences, tree_weights(guide.tree), scoring, job)
        layout = merger.align(guide.tree)

    def score(trial: Layout) -> int:
        return sum_of_pairs(trial.spread(sequences.codes, GAP_CODE), scoring.scheme)

    edges = 2 * len(sequences) - 3
    bipartitions = longest_edges(
        guide.tree, overrides.refinements(affordable_bipartitions(layout, max(edges, 0)))
    )
    layout = refine(layout, bipartitions, merger, job, score)
    parameters = {**guide.parameters, "refine": len(bipartitions), "profiles": scoring.parameters}
    return Outcome("muscle", layout, guide.tree, parameters)
