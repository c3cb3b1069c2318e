"""What a pair alignment is asked for, and what it gives."""

from dataclasses import replace
from typing import Literal, NamedTuple, TypedDict, get_args

import numpy as np

from msa_cli.kernels.pairwise.pair_sweep import score_bits
from msa_cli.model import A_ONLY, B_ONLY, I32, I64, U8, Scoring

Mode = Literal["global", "local", "semiglobal"]
MODES: tuple[Mode, ...] = get_args(Mode)


class PairAlignment(NamedTuple):
    score: int
    path: U8
    a_start: int = 0
    b_start: int = 0
    """`a_start` and `b_start` count the letters before the path. Only a local path leaves any."""

    @property
    def a_span(self) -> slice:
        return slice(self.a_start, self.a_start + int(np.count_nonzero(self.path != B_ONLY)))

    @property
    def b_span(self) -> slice:
        return slice(self.b_start, self.b_start + int(np.count_nonzero(self.path != A_ONLY)))


class Node(NamedTuple):
    """A cell, and the step by which a path leaves it."""

    row: int
    column: int
    step: int


class Scheme(TypedDict):
    """The arguments that every pair kernel takes."""

    matrix: I32
    gaps: I64
    local: bool
    bits: int


def scoring_in_mode(scoring: Scoring, mode: Mode) -> Scoring:
    """Adapt the end gaps to the mode: free if semiglobal, and like inner gaps if local."""
    if mode == "semiglobal":
        return replace(scoring, end_gap_open=0, end_gap_extend=0)
    if mode == "local":
        return scoring.without_ends()
    return scoring


def scheme_for(scoring: Scoring, mode: Mode, height: int, width: int) -> Scheme:
    """Return the kernels' arguments for sequences of A and B up to these lengths."""
    used = scoring_in_mode(scoring, mode)
    matrix = np.ascontiguousarray(used.matrix)
    gaps = np.array([used.gap_open, used.gap_extend, used.end_gap_open, used.end_gap_extend])
    bits = score_bits(int(height), int(width), matrix, gaps)
    return Scheme(matrix=matrix, gaps=gaps, local=mode == "local", bits=bits)
