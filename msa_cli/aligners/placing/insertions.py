"""Aligning with each other what several rows insert at one place."""

import numpy as np

from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.guide import guide_for
from msa_cli.aligners.progressive.stages.profiles import ProfileMerger, ProfileScoring
from msa_cli.model import I64, Encoded, Job, Layout, Tree
from msa_cli.trees.weights import tree_weights


def align_insertions(
    variants: Encoded, counts: I64, scoring: ProfileScoring, job: Job, *, are_alike: bool
) -> Layout:
    """Align distinct sequences, of which `counts` says how many rows have each.

    Those that `are_alike`, such as variants of one window of a reference, join one by one, the
    commonest first. Others are merged along a guide tree.
    """
    if len(variants) == 1:
        return Layout.of_one(len(variants.codes))
    if are_alike:
        order = np.argsort(-counts, kind="stable")
        below = np.append(order[0], len(order) + np.arange(len(order) - 2))
        tree = Tree.of_joins(np.stack([below, order[1:]], axis=1), np.zeros(len(below)))
        weights = counts / counts.max()
    else:
        tree = guide_for(variants, scoring.alphabet, Overrides(), job.quiet).tree
        weights = np.sqrt(tree_weights(tree) * counts)
    return ProfileMerger(variants, weights, scoring, job.quiet).align(tree)
