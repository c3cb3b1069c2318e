"""Progressive alignment. A method is a short recipe over the stages in this package.

What a recipe should not see is set aside first, a kind at a time, and put back afterwards.
"""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from msa_cli.aligners.progressive.choice import (
    merges_as_they_are,
    resolve_method,
    suits_one_library,
)
from msa_cli.aligners.progressive.recipe import Outcome, Overrides, Recipe
from msa_cli.aligners.progressive.stages.duplicates import (
    find_duplicates,
    find_parts,
    with_duplicates,
    with_parts,
)
from msa_cli.aligners.progressive.stages.pieces import Pieces, find_pieces, find_tiny_rows
from msa_cli.aligners.seeds.contigs import tiled_contig
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job, Monitor
from msa_cli.model.sequences import Encoded

if TYPE_CHECKING:
    from msa_cli.aligners.progressive.placing import PiecePlacer

METHODS = (
    "auto",
    "consistency",
    "fast",
    "anchored",
    "clustalw",
    "muscle",
    "annealing",
    "segments",
    "poa",
)
"""But for `auto`, each is the `Recipe` of that name in the module of that name in `methods`."""
_CLASSIC = ("clustalw", "muscle", "segments")
"""These follow their published recipes, whatever the input."""
_THRESHOLDED = ("consistency", "annealing")
"""These apply --min-posterior as they merge."""
_LARGE_FAMILY, _MOST_QUICK_EXTENSIONS = 2000, 500

__all__ = ["METHODS", "Outcome", "Overrides", "align_progressively"]


def align_progressively(
    sequences: Encoded, alphabet: Alphabet, method: str, overrides: Overrides, job: Job
) -> Outcome:
    """The sequences are at least one, and none is empty."""
    distinct, kinds = find_duplicates(sequences)
    # The user's tree may set copies apart.
    repeats = len(distinct) < len(sequences) and overrides.guide_tree is None
    sequences = sequences.take(distinct) if repeats else sequences
    outcome = _Aligner(alphabet, method, overrides, job).align(sequences)
    if (least := overrides.min_posterior) and (
        outcome.method not in _THRESHOLDED or outcome.pieces
    ):
        from msa_cli.aligners.confidence import confidence_in, set_apart

        confidence = confidence_in(outcome.layout, sequences, alphabet, job)
        outcome = replace(outcome, layout=set_apart(outcome.layout, confidence, least))
    return with_duplicates(outcome, kinds) if repeats else outcome


class _Aligner(NamedTuple):
    alphabet: Alphabet
    method: str
    overrides: Overrides
    job: Job

    def align(self, sequences: Encoded) -> Outcome:
        if len(sequences) == 1 or self.method in _CLASSIC or self.alphabet.kind == "text":
            return self._by_recipe(sequences)
        if self.overrides.guide_tree is not None:
            pieces = find_pieces(sequences, self.alphabet, self.job)
            return self._by_recipe(sequences, has_pieces=pieces is not None)
        wholes, kinds, starts = find_parts(sequences)
        if len(wholes) < len(sequences):
            return with_parts(self.align(sequences.take(wholes)), kinds, starts, sequences)
        contig = (
            None if sequences.tracks else tiled_contig(sequences, self.alphabet, 1.25, self.job)
        )
        if contig is not None:
            return self._placer().along_contig(sequences, contig, self.align)
        if not sequences.has_structures and (tiny := find_tiny_rows(sequences, self.alphabet)):
            return self._placing(sequences, tiny, self._with_any_fragments)
        return self._with_any_fragments(sequences)

    def _with_any_fragments(self, sequences: Encoded) -> Outcome:
        pieces = find_pieces(sequences, self.alphabet, self.job)
        if pieces is None or merges_as_they_are(pieces, self.method):
            return self._by_recipe(sequences)
        if suits_one_library(sequences, self.alphabet, self.method, self.overrides):
            return self._by_recipe(sequences, has_pieces=True)
        return self._placing(sequences, pieces, self._by_recipe)

    def _placing(
        self, sequences: Encoded, pieces: Pieces, align_all: Callable[[Encoded], Outcome]
    ) -> Outcome:
        if pieces.would_mislead:
            return self._placer().with_pieces(sequences, pieces.rows, self.align)
        return self._placer().placed_again(align_all(sequences), sequences, pieces.rows)

    def _placer(self) -> "PiecePlacer":
        from msa_cli.aligners.progressive.placing import PiecePlacer

        return PiecePlacer(self.alphabet, self.overrides, self.job)

    def _by_recipe(self, sequences: Encoded, has_pieces: bool = False) -> Outcome:
        overrides = replace(self.overrides, has_pieces=has_pieces)
        name = resolve_method(sequences, self.alphabet, self.method, overrides, self.job)
        recipe: Recipe = getattr(import_module(f"{__name__}.methods.{name}"), name)
        outcome = recipe(sequences, self.alphabet, overrides, self.job)
        is_large = len(sequences) >= _LARGE_FAMILY and name in ("consistency", "fast")
        is_bound = sequences.tracks or overrides.guide_tree is not None or overrides.min_posterior
        if is_large and not is_bound:
            return replace(outcome, layout=self._with_the_few_mended(outcome.layout, sequences))
        return outcome

    def _with_the_few_mended(self, layout: Layout, sequences: Encoded) -> Layout:
        """In a large family, a few rows weigh too little to be aligned well with the rest."""
        from msa_cli.aligners.progressive.lost_rows import with_lost_rows_placed
        from msa_cli.aligners.progressive.stages.extensions import with_extensions_realigned

        if self.alphabet.kind != "text":
            layout = with_lost_rows_placed(
                layout, sequences, self.alphabet, self.overrides, self.job
            )
        return with_extensions_realigned(
            layout, sequences, self._align_extensions, self.job.threads
        )

    def _align_extensions(self, parts: Encoded) -> Layout:
        quiet = replace(self.job, monitor=Monitor())
        method = "fast" if len(parts) <= _MOST_QUICK_EXTENSIONS else self.method
        return align_progressively(parts, self.alphabet, method, self.overrides, quiet).layout
