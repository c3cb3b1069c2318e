"""What every progressive method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from msa_cli.model import Alphabet, Encoded, Job, Layout, ScoringRequest, Tree

if TYPE_CHECKING:
    from msa_cli.model.genes import Gene


@dataclass(frozen=True)
class Overrides:
    """The user's choices; None leaves one to the method."""

    scoring: ScoringRequest = field(default_factory=ScoringRequest)
    refine: int | None = None
    distance: str | None = None
    tree_method: str | None = None
    profile_score: str | None = None
    guide_tree: Tree | None = None
    min_posterior: float | None = None
    context: str = "auto"
    fold: bool = False
    genes: "tuple[int, list[Gene]] | None" = None
    """The given row that is annotated, and its genes."""
    has_fragments: bool = False
    """Whether some rows lie scattered along longer ones. The plan sets this, not the user."""

    @property
    def shape_the_tree(self) -> bool:
        return bool(self.guide_tree or self.distance or self.tree_method)

    @property
    def steer_the_merges(self) -> bool:
        return bool(self.shape_the_tree or self.refine or self.profile_score)

    def refinements(self, usual: int) -> int:
        return usual if self.refine is None else self.refine


@dataclass(frozen=True, eq=False)
class Outcome:
    method: str
    layout: Layout
    tree: Tree
    parameters: Mapping[str, object]
    plan: Mapping[str, object] | None = None
    """The plan that was followed, as the report has it."""
    pieces: int = 0
    """The number of distinct rows that were placed after the core was aligned."""
    unmatched: Mapping[int, list[tuple[int, int]]] = field(default_factory=dict)
    """By row, the spans of an added genome that match nothing in the given rows."""


Recipe = Callable[[Encoded, Alphabet, Overrides, Job], Outcome]
