"""Local alignment scores that are unlikely to arise by chance."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, ArrayLike
from msa_cli.model.scoring import Scoring, ScoringRequest

MAX_TEST_CELLS = 2e7
"""Of a table that is filled only to answer a question about the input."""
_BY_CHANCE = 0.05


class Statistics(NamedTuple):
    """Karlin and Altschul's: a score of S arises about K m n exp(-lambda S) times by chance."""

    scoring: Scoring
    lambda_: float
    k: float

    def min_score(self, cells: ArrayLike) -> F64:
        return np.asarray((np.log(cells) + math.log(self.k / _BY_CHANCE)) / self.lambda_)


@cache
def statistics_for(alphabet: Alphabet) -> Statistics:
    """The defaults of blastn and blastp, whose gaps of k cost 5 + 2 k and 11 + k."""
    if alphabet.is_nucleotide:
        request = ScoringRequest(match=2, mismatch=-3, gap_open=7, gap_extend=2)
        return Statistics(request.resolve(alphabet), 0.625, 0.41)
    return Statistics(ScoringRequest(gap_open=12, gap_extend=1).resolve(alphabet), 0.267, 0.041)
