"""What every progressive method is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree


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
    has_pieces: bool = False
    """Found, not chosen: some rows lie scattered along longer ones."""

    @property
    def shape_the_tree(self) -> bool:
        return bool(self.guide_tree or self.distance or self.tree_method)

    @property
    def allow_anchors(self) -> bool:
        return not (self.shape_the_tree or self.refine or self.profile_score)

    def refinements(self, usual: int) -> int:
        return usual if self.refine is None else self.refine


@dataclass(frozen=True, eq=False)
class Outcome:
    method: str
    layout: Layout
    tree: Tree
    parameters: Mapping[str, object]
    pieces: int = 0
    """The distinct rows that were fitted in afterwards."""


Recipe = Callable[[Encoded, Alphabet, Overrides, Job], Outcome]
