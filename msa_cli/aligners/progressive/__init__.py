"""Progressive alignment. A method is a short recipe over the stages in this package."""

from msa_cli.aligners.progressive.fast import fast
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_RECIPES: dict[str, Recipe] = {"fast": fast}
METHODS = ("auto", *_RECIPES)

__all__ = ["METHODS", "Outcome", "Overrides", "align_progressively"]


def align_progressively(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    """The sequences are at least one, and none is empty."""
    method = "fast" if method == "auto" else method
    job.monitor.note(f"method: {method}")
    return _RECIPES[method](sequences, alphabet, overrides, job)
