"""How far a family's own letters say that a context net suits it, from 0 to 1, in tenths.

In a natural protein, letters a few places apart are not independent: helices and strands leave
their periods in the sequence. The net reads such patterns, so it can only mislead where there are
none, as in simulated proteins. Its weight follows the probability that the family has them.

The net for RNA reads each row's fold. A structured RNA folds with more certainty than an mRNA or a
random sequence does, and the net's weight follows that certainty.
"""

from collections.abc import Collection

import numpy as np

from msa_cli.kernels.library.sparse import Coo
from msa_cli.library.context.net import built_in_net
from msa_cli.library.substitution import background
from msa_cli.model import F32, F64, I64, PROTEIN, U8, Encoded
from msa_cli.model.arrays import SMALL_SAMPLE, median
from msa_cli.trees.diversity import diverse_rows

MIN_LENGTH = 30
"""Shorter peptides have too little context to read, and the net then does more harm than good."""
_PRIOR_LOG_ODDS = 7
"""Nearly every family is natural, and a short one cannot show it."""
_CORRELATION = 0.15
"""Even distant relatives share this much of their chance patterns."""
_LOW_COMPLEXITY = (0.3, 0.4)
"""Trust fades as a composition diverges from the usual one by these nats a residue."""
MAX_RNA_LENGTH = 450
"""The net was trained on no longer RNA."""
_CERTAIN_FOLD = (0.27, 0.32)
"""Trust grows as this share of the bases keep their partner in two draws of the fold."""


def trust_for_proteins(proteins: Encoded, diversity: F64) -> float:
    if median(proteins.lengths) < MIN_LENGTH:
        return 0
    rows, couplings = diverse_rows(diversity, SMALL_SAMPLE), built_in_net(False).couplings
    mean = np.mean([log_odds_of_order(proteins[row], couplings) for row in rows.tolist()])
    independent_rows = diversity.sum() / (1 + (diversity.sum() - 1) * _CORRELATION)
    log_odds = _PRIOR_LOG_ODDS + mean * independent_rows
    complexity = np.interp(_divergence(proteins.take(rows).codes), _LOW_COMPLEXITY, (1, 0))
    return round(float(complexity * (1 + np.tanh(log_odds / 2))) / 2, 1)


def trust_for_rna(lengths: I64, folds: Collection[Coo]) -> float:
    """Takes the lengths of a sample of the rows, and their base pairs' probabilities."""
    if median(lengths) > MAX_RNA_LENGTH:
        return 0
    certainty = sum(np.square(fold["value"], dtype=np.float64).sum() for fold in folds)
    return round(float(np.interp(certainty / lengths.sum(), _CERTAIN_FOLD, (0, 1))), 1)


def _divergence(codes: U8) -> float:
    """The relative entropy of the amino acids' shares against the usual ones."""
    counts = np.bincount(codes, minlength=len(PROTEIN))[: PROTEIN.standard] + 0.1
    shares = counts / counts.sum()
    return float((shares * np.log(shares / background(PROTEIN)[: PROTEIN.standard])).sum())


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
