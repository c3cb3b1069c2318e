"""Progressive alignment. A method is a short recipe over the stages in this package."""

from msa_cli.aligners.progressive.choice import resolve_method
from msa_cli.aligners.progressive.methods.anchored import anchored
from msa_cli.aligners.progressive.methods.clustalw import clustalw
from msa_cli.aligners.progressive.methods.consistency import consistency
from msa_cli.aligners.progressive.methods.fast import fast
from msa_cli.aligners.progressive.methods.muscle import muscle
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.aligners.progressive.stages.duplicates import find_duplicates, with_duplicates
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    remembered,
    settings_for,
    within_budget,
)
from msa_cli.library.confidence import residue_confidence
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F32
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

__all__ = ["METHODS", "Outcome", "Overrides", "align_progressively", "confidence_in"]


def align_progressively(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    """The sequences are at least one, and none is empty."""
    distinct, kinds = find_duplicates(sequences)
    # The user's tree may set copies apart.
    repeats = len(distinct) < len(sequences) and overrides.guide_tree is None
    sequences = sequences.take(distinct) if repeats else sequences
    method = resolve_method(sequences, alphabet, method, overrides, job)
    outcome = _RECIPES[method](sequences, alphabet, overrides, job)
    return with_duplicates(outcome, kinds) if repeats else outcome


def confidence_in(outcome: Outcome, sequences: Encoded, alphabet: Alphabet, job: Job) -> F32:
    """Each residue's confidence. Library is gathered now if the method had none."""
    settings = settings_for(sequences, alphabet)
    job = within_budget(sequences, settings, job)
    library = outcome.library or build_library(sequences, alphabet, settings, Overrides(), job)[0]
    library = remembered(library, sequences, settings, job)
    return residue_confidence(outcome.layout, library, alphabet, job)
