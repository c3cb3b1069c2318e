"""Progressive alignment. A method is a short recipe over the stages in this package."""

from dataclasses import replace
from importlib import import_module

from msa_cli.aligners.progressive.choice import resolve_method, suits_one_library
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.aligners.progressive.stages.contigs import contigs_of
from msa_cli.aligners.progressive.stages.duplicates import (
    find_duplicates,
    find_parts,
    with_duplicates,
    with_parts,
)
from msa_cli.aligners.progressive.stages.pieces import find_pieces
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

METHODS = ("auto", "consistency", "fast", "anchored", "clustalw", "muscle")
"""But for `auto`, each is the `Recipe` of that name in the module of that name in `methods`."""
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
    if overrides.min_posterior and (outcome.method != "consistency" or outcome.pieces):
        from msa_cli.aligners.confidence import confidence_in, set_apart

        confidence = confidence_in(outcome.layout, sequences, alphabet, job)
        outcome = replace(
            outcome, layout=set_apart(outcome.layout, confidence, overrides.min_posterior)
        )
    return with_duplicates(outcome, kinds) if repeats else outcome


def _align_distinct(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    def by_recipe(overrides: Overrides) -> Outcome:
        name = resolve_method(sequences, alphabet, method, overrides, job)
        recipe: Recipe = getattr(import_module(f"{__name__}.methods.{name}"), name)
        return recipe(sequences, alphabet, overrides, job)

    def align(rows: Encoded) -> Outcome:
        return _align_distinct(rows, alphabet, method, overrides, job)

    if len(sequences) == 1 or method in _CLASSIC or alphabet.kind == "text":
        return by_recipe(overrides)
    follows_a_tree = overrides.guide_tree is not None
    if not follows_a_tree:
        wholes, kinds, starts = find_parts(sequences)
        if len(wholes) < len(sequences):
            return with_parts(align(sequences.take(wholes)), kinds, starts, sequences)
    contig = None if follows_a_tree else contigs_of(sequences, alphabet, job)
    pieces = find_pieces(sequences, alphabet, job) if contig is None else None
    if contig is None and pieces is None:
        return by_recipe(overrides)
    has_posteriors = suits_one_library(sequences, alphabet, method, overrides)
    if pieces and (follows_a_tree or (has_posteriors and not pieces.are_copies)):
        return by_recipe(replace(overrides, has_pieces=True))

    from msa_cli.aligners.progressive.placing import along_contig, placed_again, with_pieces

    if pieces is None:
        assert contig is not None
        return along_contig(sequences, contig, align, alphabet, overrides, job)
    if pieces.would_mislead:
        return with_pieces(sequences, pieces.rows, align, alphabet, overrides, job)
    return placed_again(by_recipe(overrides), sequences, pieces.rows, alphabet, overrides, job)
