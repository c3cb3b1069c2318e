"""Several alignments of the same sequences become one, as in M-Coffee."""

import numpy as np

from msa_cli.aligners.progressive.recipe import Outcome, Overrides
from msa_cli.aligners.progressive.stages.annealing import RESIDUE_BYTES, chained, joining
from msa_cli.aligners.progressive.stages.expected_accuracy import following
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, tuned_scoring
from msa_cli.aligners.progressive.stages.refinement import longest_edges, refine
from msa_cli.aligners.progressive.time_limit import CELL_SECONDS, require_reach
from msa_cli.aligners.reliability import set_apart
from msa_cli.library.alignment_sources import library_of
from msa_cli.library.support import residue_support
from msa_cli.model import F32, Alphabet, Encoded, Job, Layout
from msa_cli.trees.weights import tree_weights


def combine_alignments(
    sequences: Encoded, given: list[Layout], alphabet: Alphabet, overrides: Overrides, job: Job
) -> Outcome:
    cells = float(max(each.width for each in given) * sequences.lengths.max())
    seconds, size = cells * len(sequences) * CELL_SECONDS, len(sequences.codes) * RESIDUE_BYTES
    require_reach("--combine", seconds, cells + size, "combine them a region at a time", job)

    guide = guide_for(sequences, alphabet, overrides, job)
    scoring = tuned_scoring(alphabet, overrides)
    profiles = ProfileMerger(sequences, np.sqrt(tree_weights(guide.tree)), scoring, job)
    merger = following(given, profiles, alphabet)
    bipartitions = longest_edges(guide.tree, overrides.refinements(0))
    layout = profiles.align_below(*profiles.clades_of(guide.tree, 1), merger)
    layout = _with_the_undisputed(refine(layout, bipartitions, merger, job), given)
    if overrides.min_posterior:
        layout = set_apart(layout, agreement_with(given, layout, job), overrides.min_posterior)
    parameters = {**guide.parameters, "refine": len(bipartitions), "profiles": scoring.parameters}
    return Outcome("combine", layout, guide.tree, parameters)


def agreement_with(given: list[Layout], layout: Layout, job: Job) -> F32:
    """For each residue, the share of its pairs that the given alignments have, on average."""
    # Rounded, or the sum of three thirds would fall short of all.
    return residue_support(layout, library_of(given), job).round(5).astype(np.float32)


def _with_the_undisputed(layout: Layout, given: list[Layout]) -> Layout:
    """Restores an alignment that most of the given ones are, or else the pairs and columns that all
    have. Elsewhere, letting scores overrule a majority measured better than holding to it."""
    for each in given:
        if 2 * sum(np.array_equal(each.columns, other.columns) for other in given) > len(given):
            return each
    unanimous, first = chained([each.columns for each in given]), given[0].columns
    links = np.bincount(first[unanimous[:, 0]], minlength=given[0].width)[first]
    largest = np.max([np.bincount(each.columns)[each.columns] for each in given], axis=0)
    disputed = np.flatnonzero(largest > links + 1)
    merged = disputed[chained([layout.columns[disputed]])]
    return joining(np.concatenate([unanimous, merged]), layout)
