"""From evidence to letters and their qualities."""

import math
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.consensus.columns import Votes, meanings
from msa_cli.aligners.consensus.pileup import Pileup
from msa_cli.aligners.consensus.polishing import Polished
from msa_cli.kernels.reads.edits import DELETION, INSERTIONS, LETTERS
from msa_cli.model.alphabet import DNA, Alphabet
from msa_cli.model.arrays import F32, F64, I64, U8

_BITS = 1 << np.arange(4)
_BEST_QUALITY = 60
_MISLED, _UNSEEN = 0.1, 0.5
"""Where many reads err alike, the odds that most do; and for each such error that shows, how many
leave no sign. Both fit the nanopore reads of phage lambda."""
_ROUNDS, _BY_CHANCE = 20, 1
_TIE = 0.5
"""A base is as good as the chosen one if its odds against that are over these."""
_LEAST_SHARE = 0.25
"""Of a column of a given alignment, for a base to be in its code."""


class Calls(NamedTuple):
    codes: U8
    qualities: U8
    depth: I64

    def part(self, cut: slice) -> "Calls":
        return Calls(self.codes[cut], self.qualities[cut], self.depth[cut])


def calls_from_reads(polished: Polished, ambiguity: bool) -> Calls:
    template, gains, mixed = polished.pileup.template, polished.gains, polished.mixed
    odds, places = np.exp(np.minimum(gains, 10), dtype=np.float64), np.arange(len(template))
    likely = (odds[:-1, :DELETION] > _TIE) & ambiguity
    swaps, _ = _systematic(mixed[:, :DELETION])
    gaps, share = _systematic(mixed[:, DELETION:])
    odds += _MISLED * np.hstack([swaps, gaps])
    odds[:, DELETION] += _UNSEEN * share
    # A missing base counts against the one before it, which for a run is the run's last.
    odds[1, INSERTIONS:] += odds[0, INSERTIONS:]
    odds = np.hstack([odds[:-1, :INSERTIONS], odds[1:, INSERTIONS:]])
    if ambiguity:
        likely |= mixed[:-1, :DELETION] > least_evidence(len(template))
    likely[places, template] = True
    right = 1 + (odds[:, :DELETION] * likely).sum(axis=1)
    codes = _code_of(likely @ _BITS | _undecidable(polished.pileup))
    return Calls(codes, _phred(1 - right / (1 + odds.sum(axis=1))), polished.pileup.depth)


def _undecidable(pileup: Pileup) -> I64:
    """Where the reads have only N or other codes, the bases that all allow, as bits; else 0."""
    allowed = np.full(len(pileup.template), 15)
    if not any((piece.symbols % LETTERS >= DNA.standard).any() for piece in pileup.pieces):
        return np.zeros_like(allowed)
    (is_known, is_coded), bits = np.zeros((2, len(allowed)), bool), meanings(DNA) @ _BITS
    for _, symbols, start, centres in pileup.pieces:
        places = np.flatnonzero(np.diff(centres))
        codes = symbols[centres[places]] % LETTERS
        allowed[start + places] &= bits[codes]
        is_known[start + places] |= codes < DNA.standard
        is_coded[start + places] |= codes >= DNA.standard
    return np.where(is_coded & ~is_known, allowed, 0)


def _systematic(mixed: F32) -> tuple[F64, float]:
    """The chance that each edit is one that many reads make alike, and the share of such edits."""
    likely, share = mixed > -3, 1e-3
    ratios, chances = np.exp(np.minimum(mixed[likely], 50), dtype=np.float64), np.zeros(mixed.shape)
    count = max(1, np.count_nonzero(mixed > -np.inf))
    for _ in range(_ROUNDS):
        own = share * ratios / (1 - share + share * ratios)
        share = float(np.clip((own.sum() - _BY_CHANCE) / count, 1e-7, 0.1))
    chances[likely] = own
    return chances, share


def least_evidence(size: int) -> float:
    """The log-likelihood ratio that chance seldom reaches at any place of such a sequence."""
    return math.log(3 * size) + 3


def calls_from_columns(votes: Votes, alphabet: Alphabet, ambiguity: bool) -> Calls:
    """The qualities suppose that every row errs alike, at the rate that the columns show."""
    kept, depth = votes.kept, votes.depth
    counts = np.vstack([votes.letters, depth - votes.filled])
    error = ((depth - counts.max(axis=0)).sum() + 1) / ((depth - 1).clip(0).sum() + 100)
    weight = max(0, math.log((1 - min(error, 0.99)) * alphabet.standard / error))
    odds = np.exp(weight * (counts - counts.max(axis=0)))[:, kept].T
    letters, meant = votes.letters[:, kept].T, meanings(alphabet)
    unknown = np.flatnonzero(meant.all(axis=1)).tolist()
    codes = letters.argmax(axis=1).astype(np.uint8)
    likely = codes[:, None] == np.arange(alphabet.standard)
    if ambiguity:
        likely |= letters >= _LEAST_SHARE * letters.sum(axis=1, keepdims=True)
        codes = _code_of(likely @ _BITS)
    else:
        known = votes.counts[:, kept].copy()
        known[unknown[:1]] = 0
        is_coded = known.argmax(axis=0) >= alphabet.standard
        codes[is_coded] = known.argmax(axis=0)[is_coded]
        likely[is_coded] = meant[codes[is_coded]]
    if unknown:  # a stop means any residue too, but stays a stop
        codes[(np.ptp(letters, axis=1) == 0) & ~np.isin(codes, unknown)] = unknown[0]
    wrong = 1 - (odds[:, :-1] * likely).sum(axis=1) / odds.sum(axis=1)
    return Calls(codes, _phred(wrong), depth[kept])


def _code_of(bits: I64) -> U8:
    """IUPAC's, for each set of bases."""
    codes = np.zeros(16, np.uint8)
    codes[meanings(DNA) @ _BITS] = np.arange(len(DNA))
    return np.asarray(codes[bits])


def _phred(errors: F64) -> U8:
    least = 10 ** (-_BEST_QUALITY / 10)
    return np.asarray(np.rint(-10 * np.log10(errors.clip(least, 1))), np.uint8)
