"""What `progressive` is asked for, and which of its flags go together."""

from dataclasses import dataclass, field, fields
from typing import Literal

from msa_cli.aligners.progressive import Overrides
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.errors import InputError, UsageError
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.tree import Tree
from msa_cli.workflows.result import Facts

Confidence = Literal["always", "if cheap", "never"]
ORDERS = ("input", "tree")

EVIDENCE = ("language_model", "embeddings", "homologs", "secondary_structure", "structures")

_WITH_A_LIBRARY = ("auto", "consistency", "annealing")


@dataclass(frozen=True)
class ProgressiveRequest:
    """The fields are the flags. None leaves a choice to the method."""

    method: str = "auto"
    add_to: str | None = None
    """What to call the alignment that is added to."""
    keep_length: bool = False
    profiles: bool = False
    combine: bool = False
    anchors: str | None = None
    """What to call the user's anchors."""
    adjust_direction: bool = False
    adjust_rotation: bool = False
    codon: bool = False
    genetic_code: int | None = None
    protein_alignment: str | None = None
    """What to call the alignment that the codons follow."""
    distance: str | None = None
    tree_method: str | None = None
    profile_score: str | None = None
    refine: int | None = None
    min_posterior: float | None = None
    guide_tree: str | None = None
    """What to call the user's tree."""
    language_model: str | None = None
    embeddings: str | None = None
    homologs: str | None = None
    secondary_structure: str | None = None
    structures: tuple[str, ...] = ()
    """These five are what to call the evidence, which the family holds."""
    superposed: bool = False
    order: str = "input"
    scoring: ScoringRequest = field(default_factory=ScoringRequest)
    confidence: Confidence = "never"

    def __post_init__(self) -> None:
        if self.keep_length and not self.add_to:
            raise UsageError("--keep-length needs --add-to")
        if self.genetic_code is not None and not self.codon:
            raise UsageError("--genetic-code needs --codon")
        if self.protein_alignment:
            self._check_nothing_is_to_be_aligned()
        if self.adjust_direction and self.profiles:
            raise UsageError("--adjust-direction cannot turn the rows of --profiles")
        if self.adjust_rotation:
            for name in ("profiles", "combine", "codon", "anchors", "secondary_structure"):
                if getattr(self, name):
                    raise UsageError(f"--adjust-rotation would move what {_flag(name)} counts on")
        if self.add_to and self.profiles:
            raise UsageError("give either --add-to or --profiles, not both")
        if self.profiles and self.method not in ("auto", "consistency", "fast"):
            raise UsageError("--profiles takes --method auto, consistency or fast")
        if self.add_to and self.method not in ("auto", "consistency", "fast", "anchored"):
            raise UsageError("--add-to takes --method auto, consistency, fast or anchored")
        if self.min_posterior is not None and not 0 <= self.min_posterior < 1:
            raise UsageError("--min-posterior is a probability: at least 0, and below 1")
        if self.min_posterior and (self.add_to or self.profiles):
            raise UsageError(
                "--add-to and --profiles keep the given alignments; drop --min-posterior"
            )
        if self.anchors and (self.add_to or self.profiles):
            raise UsageError("--add-to and --profiles keep the given alignments; drop --anchors")
        if self.combine:
            for name in ("add_to", "profiles", "codon", "adjust_direction", "method", *EVIDENCE):
                if getattr(self, name) not in (None, False, (), "auto"):
                    raise UsageError(f"--combine follows the given alignments; drop {_flag(name)}")
        self._check_evidence()
        if self.guide_tree and (self.distance or self.tree_method):
            raise UsageError("--guide-tree leaves no use for --distance or --tree-method")

    def check_takes_tracks(self, what: str) -> None:
        if self.method not in _WITH_A_LIBRARY:
            raise UsageError(f"--method {self.method} cannot use {what}; drop --method")
        if self.scoring or self.profile_score:
            raise UsageError(f"scores cannot be mixed with {what}; drop the scoring flags")

    def check_suits(self, alphabet: Alphabet) -> None:
        """Call before the evidence is read, which may take a download."""
        for name in EVIDENCE:
            is_for_rna_too = name == "secondary_structure"
            suits = alphabet.is_nucleotide and (self.codon or is_for_rna_too)
            if getattr(self, name) and not (suits or alphabet.kind == "protein"):
                advice = "; for coding sequences add --codon" if alphabet.is_nucleotide else ""
                raise InputError(
                    f"{_flag(name)} is for proteins, and this is {alphabet.kind}{advice}"
                )

    def _check_evidence(self) -> None:
        for name in EVIDENCE:
            if getattr(self, name) in ("", ("",)):
                raise UsageError(f"{_flag(name)} is empty; give it a value, or drop it")
            if getattr(self, name):
                self.check_takes_tracks(_flag(name))
        if self.language_model and self.embeddings:
            raise UsageError("give either --language-model or --embeddings, not both")
        if self.secondary_structure and self.adjust_direction and not self.codon:
            raise UsageError("--adjust-direction cannot turn --secondary-structure round")

    def _check_nothing_is_to_be_aligned(self) -> None:
        if not self.codon:
            raise UsageError("--protein-alignment needs --codon")
        of_use = ("codon", "genetic_code", "protein_alignment", "scoring")
        for each in fields(self):
            is_set = getattr(self, each.name) not in (each.default, "if cheap")
            if is_set and each.name not in of_use:
                flag = _flag(each.name)
                raise UsageError(f"--protein-alignment leaves nothing to align, so drop {flag}")

    @property
    def may_stream(self) -> bool:
        """Whether genomes could be aligned without all being held. The report's sum of pairs is
        kept up as they pass, which needs a symmetric matrix."""
        of_use = (
            "method",
            "add_to",
            "keep_length",
            "adjust_direction",
            "adjust_rotation",
            "scoring",
        )
        others = (each for each in fields(self) if each.name not in of_use)
        matrix = self.scoring.matrix
        return (
            self.method in ("auto", "anchored")
            and bool(self.add_to) == self.keep_length
            and all(getattr(self, each.name) == each.default for each in others)
            and (matrix is None or bool((matrix.scores == matrix.scores.T).all()))
        )

    @property
    def code(self) -> int:
        return 1 if self.genetic_code is None else self.genetic_code

    def overrides(self, guide_tree: Tree | None) -> Overrides:
        distance = None if self.distance == "auto" else self.distance
        return Overrides(
            self.scoring,
            self.refine,
            distance,
            self.tree_method,
            self.profile_score,
            guide_tree,
            self.min_posterior,
        )

    def parameters(self) -> Facts:
        """`profiles` is the report's key for the profile scoring, so the flag has another."""
        same = (
            "order",
            "add_to",
            "keep_length",
            "adjust_direction",
            "adjust_rotation",
            "codon",
            "genetic_code",
            "min_posterior",
            "language_model",
            "embeddings",
            "homologs",
            "secondary_structure",
            "combine",
            "anchors",
        )
        return {name: getattr(self, name) for name in same} | {"merge_profiles": self.profiles}


def _flag(field_name: str) -> str:
    return "--" + field_name.replace("_", "-")
