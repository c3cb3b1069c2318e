"""The options that override a stage of a progressive method."""

from dataclasses import dataclass

import click

from msa_cli.aligners.distances import DISTANCES
from msa_cli.aligners.progressive import Overrides
from msa_cli.aligners.progressive.profiles import PROFILE_SCORES
from msa_cli.cli.options.group import option_group
from msa_cli.cli.options.output import side_file_option
from msa_cli.formats.names import require_unique
from msa_cli.formats.newick import read_guide_tree
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Sequences
from msa_cli.trees.building import TREE_METHODS


@dataclass(frozen=True)
class Stages:
    distance: str | None
    tree_method: str | None
    profile_score: str | None
    refine: int | None
    guide_tree: str | None
    tree_out: str | None

    def __post_init__(self) -> None:
        if self.guide_tree and (self.distance or self.tree_method):
            raise click.UsageError("--guide-tree leaves no use for --distance or --tree-method")

    def overrides(self, sequences: Sequences, scoring: ScoringRequest) -> Overrides:
        if self.tree_out:
            require_unique(sequences.names, "--tree-out")
        tree = read_guide_tree(self.guide_tree, sequences) if self.guide_tree else None
        distance = None if self.distance == "auto" else self.distance
        return Overrides(scoring, self.refine, distance, self.tree_method, self.profile_score, tree)


def _choice(flag: str, choices: tuple[str, ...], description: str) -> click.Option:
    return click.Option([flag], type=click.Choice(choices, case_sensitive=False), help=description)


def _file(flag: str, description: str) -> click.Option:
    path = click.Path(readable=False, allow_dash=True)
    return click.Option([flag], type=path, metavar="FILE", help=description)


stage_options = option_group(
    "stages",
    Stages,
    _choice("--distance", ("auto", *DISTANCES), "Distance for the guide tree."),
    _choice("--tree-method", TREE_METHODS, "How the guide tree is built."),
    _choice("--profile-score", PROFILE_SCORES, "Columns score by sum of pairs or log-expectation."),
    click.Option(
        ["--refine"],
        type=click.IntRange(min=0),
        metavar="N",
        help="Cut the rows in two and realign the halves, N times.",
    ),
    _file("--guide-tree", "Merge along this Newick tree."),
    side_file_option("--tree-out", "newick", "Write the guide tree that was used, as Newick."),
)
