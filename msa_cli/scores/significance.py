"""How high a local alignment must score to be unlikely to arise by chance."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from msa_cli.model import F64, Alphabet, Scoring, ScoringRequest
from msa_cli.model.arrays import ArrayLike

MAX_TEST_CELLS = 2e7
"""The largest alignment table that is filled only to answer a question about the input."""
MAX_EVALUE = 0.05
"""A score is significant if chance would give fewer matches than this that reach it."""
STRICT_EVALUE = 1e-4
"""A match must be this rare if it alone decides where a row lies."""


def significant_score(
    cells: ArrayLike, lambda_: float, k: float = 1, evalue: float = MAX_EVALUE
) -> F64:
    """The score that chance reaches `evalue` times in a table of this many cells.

    By Karlin and Altschul, a score of S arises about `k * cells * exp(-lambda_ * S)` times.
    """
    return np.asarray((np.log(cells) + math.log(k / evalue)) / lambda_)


class Statistics(NamedTuple):
    """A scoring scheme with its Karlin-Altschul parameters."""

    scoring: Scoring
    lambda_: float
    k: float

    def min_score(self, cells: ArrayLike, evalue: float = MAX_EVALUE) -> F64:
        return significant_score(cells, self.lambda_, self.k, evalue)


@cache
def statistics_for(alphabet: Alphabet) -> Statistics:
    """The defaults of blastn and blastp, in which a gap of n costs 5 + 2 n and 11 + n."""
    if alphabet.is_nucleotide:
        request = ScoringRequest(match=2, mismatch=-3, gap_open=7, gap_extend=2)
        return Statistics(request.resolve(alphabet), 0.625, 0.41)
    return Statistics(ScoringRequest(gap_open=12, gap_extend=1).resolve(alphabet), 0.267, 0.041)
