"""How far a family's own letters say that the context net suits it.

In a natural protein, letters a few places apart are not independent: helices and strands leave
their periods in the sequence. The net reads such patterns, so it can only mislead where there are
none, as in simulated proteins. Its weight follows the probability that the family has them.
"""

import numpy as np

from msa_cli.library.context.net import built_in_net
from msa_cli.model import F32, F64, U8, Encoded
from msa_cli.model.arrays import SMALL_SAMPLE, median
from msa_cli.trees.diversity import diverse_rows

MIN_LENGTH = 30
"""Shorter peptides have too little context to read, and the net then does more harm than good."""
_PRIOR_LOG_ODDS = 7
"""Nearly every family is natural, and a short one cannot show it."""
_CORRELATION = 0.15
"""Even distant relatives share this much of their chance patterns."""


def trust_in_context(proteins: Encoded, diversity: F64) -> float:
    """From 0 to 1, in tenths."""
    if median(proteins.lengths) < MIN_LENGTH:
        return 0
    rows, couplings = diverse_rows(diversity, SMALL_SAMPLE), built_in_net(False).couplings
    mean = np.mean([log_odds_of_order(proteins[row], couplings) for row in rows.tolist()])
    independent_rows = diversity.sum() / (1 + (diversity.sum() - 1) * _CORRELATION)
    log_odds = _PRIOR_LOG_ODDS + mean * independent_rows
    return round(float(1 + np.tanh(log_odds / 2)) / 2, 1)


def log_odds_of_order(codes: U8, couplings: F32) -> float:
    """The log-odds that the letters are in a natural order, and not shuffled. `couplings[k]` has
    those of two standard letters that lie k + 1 places apart."""
    letters = couplings.shape[1]
    codes = codes[codes < letters]
    shares, total = np.bincount(codes, minlength=letters) / max(len(codes), 1), 0.0
    by_chance = np.log((np.exp(couplings) * np.outer(shares, shares)).sum(axis=(1, 2)) + 1e-30)
    for distance, table in enumerate(couplings[: max(len(codes) - 1, 0)], 1):
        total += (table[codes[:-distance], codes[distance:]] - by_chance[distance - 1]).sum()
    return float(total)
