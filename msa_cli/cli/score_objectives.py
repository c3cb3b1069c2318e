"""The objectives of `msa score`: the flags that each can honour, and its score of each column."""

from dataclasses import dataclass, replace

from msa_cli.cli.options.objective import ObjectiveRequest
from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.model.scoring import Scoring, ScoringRequest, standard_defaults
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree
from msa_cli.scores.ancestors import star_tree, tree_column_scores
from msa_cli.scores.objective import Objective


@dataclass(frozen=True)
class ScoreRequest:
    name: str
    scoring: ScoringRequest
    pair_options: ObjectiveRequest
    guide_tree: str | None

    @property
    def sums_pairs(self) -> bool:
        return self.name in ("sp", "wsp")

    @property
    def is_weighted(self) -> bool:
        return self.name == "wsp" or self.pair_options.weights == "tree"

    def check(self, lists_pairs: bool, weights_given: bool) -> None:
        """Refuse flags that the objective cannot honour, before any input is read."""
        if self.name == "wsp" and weights_given and self.pair_options.weights == "none":
            raise UsageError("--objective wsp has weights; for --weights none use --objective sp")
        if not self.sums_pairs:
            if lists_pairs or self.is_weighted:
                flag = "--pairs" if lists_pairs else "--weights tree"
                raise UsageError(
                    f"--objective {self.name} scores no pairs of rows; "
                    f"drop {flag}, or use --objective sp or wsp"
                )
            self._check_linear_gaps()
        if self.guide_tree is not None and not (self.is_weighted or self.name == "tree"):
            raise UsageError(
                f"--objective {self.name} uses no tree; "
                "drop --guide-tree, or use --objective tree or wsp"
            )

    def score_columns(self, alignment: Alignment, job: Job) -> tuple[Objective, list[int]]:
        """The objective as resolved, and each column's score in its units."""
        sequences, codes = alignment.sequences, alignment.codes()
        objective = Objective(self._scheme(sequences.alphabet), self.pair_options.gap_model)
        if self.sums_pairs:
            objective = self._with_weights(objective, sequences, job)
            with job.monitor.stage("scoring columns", alignment.width) as advance:
                return objective, objective.column_scores(codes, advance)
        tree = self._tree(sequences, job) if self.name == "tree" else star_tree(len(sequences))
        standard = sequences.alphabet.standard
        with job.monitor.stage("scoring columns", alignment.width) as advance:
            return objective, tree_column_scores(codes, objective.scoring, standard, tree, advance)

    def _check_linear_gaps(self) -> None:
        asked = self.scoring
        penalties = asked.gap_open, asked.gap_extend, asked.end_gap_open, asked.end_gap_extend
        sizes = {abs(penalty) for penalty in penalties if penalty is not None}
        if len(sizes) > 1 or (sizes and None in (asked.gap_open, asked.gap_extend)):
            raise UsageError(
                f"--objective {self.name} has one penalty for every gap position, "
                "at the ends too; set it with --gap alone"
            )

    def _scheme(self, alphabet: Alphabet) -> Scoring:
        defaults = standard_defaults(alphabet)
        if not self.sums_pairs:
            defaults = replace(defaults, gap_extend=defaults.gap_open)
        return self.scoring.resolve(alphabet, defaults)

    def _with_weights(self, objective: Objective, sequences: Sequences, job: Job) -> Objective:
        if not self.is_weighted:
            return objective
        from msa_cli.trees.weights import rounded_weights, sequence_weights

        if self.guide_tree is None:
            return replace(objective, weights=sequence_weights(sequences.encoded, job))
        return replace(objective, weights=rounded_weights(self._tree(sequences, job)))

    def _tree(self, sequences: Sequences, job: Job) -> Tree:
        if self.guide_tree is None:
            from msa_cli.trees.weights import sequence_tree

            return sequence_tree(sequences.encoded, job)
        from msa_cli.formats.newick import read_guide_tree

        return read_guide_tree(self.guide_tree, sequences)
