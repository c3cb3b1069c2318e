"""Progressive alignment. A method is a short recipe over the stages in this package."""

from dataclasses import replace
from functools import partial

import numpy as np

from msa_cli.aligners.progressive.choice import resolve_method, suits_one_library
from msa_cli.aligners.progressive.methods.anchored import anchored
from msa_cli.aligners.progressive.methods.clustalw import clustalw
from msa_cli.aligners.progressive.methods.consistency import consistency
from msa_cli.aligners.progressive.methods.fast import fast
from msa_cli.aligners.progressive.methods.muscle import muscle
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.aligners.progressive.stages.contigs import contigs_of
from msa_cli.aligners.progressive.stages.duplicates import find_duplicates, with_duplicates
from msa_cli.aligners.progressive.stages.pieces import Pieces, find_pieces
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_RECIPES: dict[str, Recipe] = {
    "consistency": consistency,
    "fast": fast,
    "anchored": anchored,
    "clustalw": clustalw,
    "muscle": muscle,
}
METHODS = ("auto", *_RECIPES)
_CLASSIC = ("clustalw", "muscle")
"""These follow their published recipes, whatever the input."""

__all__ = ["METHODS", "Outcome", "Overrides", "align_progressively"]


def align_progressively(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    """The sequences are at least one, and none is empty."""
    distinct, kinds = find_duplicates(sequences)
    # The user's tree may set copies apart.
    repeats = len(distinct) < len(sequences) and overrides.guide_tree is None
    sequences = sequences.take(distinct) if repeats else sequences
    outcome = _align_distinct(sequences, alphabet, method, overrides, job)
    if overrides.min_posterior and (
        outcome.method != "consistency" or "pieces" in outcome.parameters
    ):
        from msa_cli.aligners.confidence import confidence_in, set_apart

        confidence = confidence_in(outcome.layout, sequences, alphabet, job)
        outcome = replace(
            outcome, layout=set_apart(outcome.layout, confidence, overrides.min_posterior)
        )
    return with_duplicates(outcome, kinds) if repeats else outcome


def _align_distinct(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    free = method not in _CLASSIC and overrides.guide_tree is None and alphabet.kind != "text"
    contig = pieces = None
    if free and len(sequences) > 1:
        contig = contigs_of(sequences, alphabet, job)
        pieces = (
            find_pieces(sequences, alphabet, job)
            if contig is None
            else Pieces(np.ones(len(sequences), bool), True)
        )
    if pieces and (
        pieces.are_close or not suits_one_library(sequences, alphabet, method, overrides)
    ):
        from msa_cli.aligners.progressive.placing import with_pieces

        align = partial(
            _align_distinct, alphabet=alphabet, method=method, overrides=overrides, job=job
        )
        return with_pieces(sequences, pieces.rows, contig, align, alphabet, overrides, job)
    method = resolve_method(sequences, alphabet, method, overrides, job)
    return _RECIPES[method](sequences, alphabet, replace(overrides, has_pieces=bool(pieces)), job)
