"""Merging by profile sum of pairs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from msa_cli.aligners.progressive.merging import merge_along
from msa_cli.kernels.backend import active_backend
from msa_cli.kernels.profile import count_profile, merge_clade, merge_profiles
from msa_cli.kernels.sparse import NO_CELLS, Cells
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F32, F64, I64, U8
from msa_cli.model.job import Job
from msa_cli.model.scoring import Defaults, Scoring, ScoringRequest
from msa_cli.model.sequences import Encoded
from msa_cli.model.tree import Tree
from msa_cli.trees.clades import Clade, split_off_clades

_PROTEIN = Defaults("PFASUM60", 15, 1.5, end_gap_open=4.5, end_gap_extend=0.7)
_NUCLEOTIDE = Defaults("NUC.TS", 14, 1.3, 5, -4, end_gap_open=10, end_gap_extend=1)
_CORE_BIAS = 0.7
_LARGEST_CLADE = 256
_LONGEST_IN_CLADE = 3000


@dataclass(frozen=True, eq=False)
class ProfileScoring:
    """A scoring scheme as the profile kernel takes it."""

    matrix: F32
    penalties: F32
    opening_bias: F32
    parameters: Mapping[str, object]

    @classmethod
    def of(cls, scoring: Scoring, alphabet: Alphabet, core_bias: float = 0) -> "ProfileScoring":
        """`core_bias` makes gaps open less readily among a protein's water-shy residues."""
        inner = scoring.gap_open, scoring.gap_extend
        ends = scoring.end_gap_open, scoring.end_gap_extend
        # Groups have no first and second, so an asymmetric matrix counts as its mean.
        matrix = (scoring.matrix / 2 + scoring.matrix.T / 2) / scoring.scale
        return cls(
            matrix.astype(np.float32),
            (np.array([*inner, *ends]) / scoring.scale).astype(np.float32),
            (core_bias * alphabet.hydropathy).astype(np.float32),
            {**scoring.parameters(), "core_bias": core_bias},
        )


def tuned_scoring(alphabet: Alphabet, request: ScoringRequest) -> ProfileScoring:
    """Our defaults, under the user's choices. Any choice also turns the core bias off."""
    if alphabet.kind == "protein":
        scoring = request.resolve(alphabet, _PROTEIN)
        return ProfileScoring.of(scoring, alphabet, 0 if request else _CORE_BIAS)
    defaults = _NUCLEOTIDE if alphabet.is_nucleotide else None
    return ProfileScoring.of(request.resolve(alphabet, defaults), alphabet)


class ProfileMerger:
    def __init__(self, sequences: Encoded, weights: F64, scoring: ProfileScoring, job: Job) -> None:
        self._sequences, self._scoring, self._job = sequences, scoring, job
        # A weight of zero would erase its sequence's columns.
        self.weights = np.maximum(weights, 1e-3 * weights.mean()).astype(np.float32)
        self._bytes_a_cell = 13 if active_backend() == "numpy" else 1

    def align(self, tree: Tree) -> Layout:
        """Merge all the sequences along a tree, its small clades a kernel call each."""
        short = self._sequences.lengths.max() <= _LONGEST_IN_CLADE
        top, clades = split_off_clades(tree, _LARGEST_CLADE if short else 1)
        rows = [clade.leaves for clade in clades]
        return merge_along(top, rows, lambda leaf: self.align_clade(clades[leaf]), self, self._job)

    def align_clade(self, clade: Clade) -> Layout:
        sequences, scoring = self._sequences.take(clade.leaves), self._scoring
        columns, width = merge_clade(
            codes=sequences.codes,
            offsets=sequences.offsets,
            weights=self.weights[clade.leaves],
            joins=clade.joins,
            matrix=scoring.matrix,
            penalties=scoring.penalties,
            opening_bias=scoring.opening_bias,
        )
        return Layout(columns, sequences.offsets, width)

    def group(self, rows: I64, layout: Layout) -> F32:
        return count_profile(
            codes=self._sequences.take(rows).codes,
            columns=layout.columns,
            offsets=layout.offsets,
            weights=self.weights[rows],
            width=layout.width,
            letters=len(self._scoring.matrix),
        )

    def merge(self, a: F32, b: F32, support: Cells = NO_CELLS) -> tuple[U8, F32]:
        self._job.require_memory(
            a.shape[1] * b.shape[1] * self._bytes_a_cell,
            f"merging {a.shape[1] - 1:,} columns with {b.shape[1] - 1:,}",
            "raise --max-memory, or use `msa pairwise` for two sequences",
        )
        scoring = self._scoring
        _, path, joined = merge_profiles(
            a=a,
            b=b,
            support=support,
            matrix=scoring.matrix,
            penalties=scoring.penalties,
            opening_bias=scoring.opening_bias,
        )
        return path, joined

    def path(self, a: F32, b: F32) -> U8:
        return self.merge(a, b)[0]
