"""Whether reads fall into two kinds: by bases and gaps that go together more than errors would."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.consensus.calling import least_evidence
from msa_cli.aligners.consensus.columns import depth_of
from msa_cli.aligners.consensus.error_model import Runs
from msa_cli.aligners.consensus.pileup import LONGEST_GAP, long_gaps, stretches
from msa_cli.aligners.consensus.placing import Placed, error_rate
from msa_cli.aligners.consensus.polishing import Polished, best_edits
from msa_cli.aligners.consensus.repeats import other_counts, other_spellings
from msa_cli.kernels.reads.edits import DELETION, INSERTIONS
from msa_cli.model.arrays import F32, F64, I64, Bools, median
from msa_cli.model.job import Job

_LEAST_SHARE, _FEWEST_READS = 0.15, 2
_MOST_SITES, _SEEDS, _ROUNDS = 500, 8, 6
_SUREST = 8.0
"""The log-odds that one read can give at one site."""
_LONGEST_TELLING_RUN = 3
"""Sequencers miscount longer runs in too many reads alike."""
_SPACING = 8
"""Edits nearer than this may be ways to say one thing."""
_CLEAN = 0.03
"""The rate of errors below which reads often spell a variant alike."""
_GAP_REACH = 30
_WARINESS = 5
_MARGIN, _GAP_COST = 5, 2
"""Log-odds. Gaps cost more since they are placed and modelled less surely than bases."""
_MOST_STRAND_ERRORS = 0.01
"""A base. Kinds that differ more are real, even if they keep to a strand each."""
_BY_STRAND = 6.6
"""A chi-square that chance exceeds once in a hundred."""


class Split(NamedTuple):
    evidence: float
    sides: I64
    """For each read 1 or -1, or 0 if it covers no difference."""
    sites: int
    has_gaps: bool


def seems_mixed(polished: Polished, placed: Sequence[Placed], job: Job) -> bool:
    """A cheap first look, which finds only kinds that one site would show."""
    scores = _site_scores(polished)
    least = least_evidence(len(scores))
    if scores.max() > least or len(_gap_regions(placed)):
        return True
    rows = {read: row for row, read in enumerate({each.read for each in placed})}
    return bool((_mixed(_at_short_gaps(polished, placed, rows, job)) > least).any())


def best_split(polished: Polished, placed: Sequence[Placed], job: Job) -> Split | None:
    """Its sides are for the reads in rising order."""
    strands = {each.read: each.is_reversed for each in placed}
    rows = {read: row for row, read in enumerate(sorted(strands))}
    is_reversed = np.array([strands[read] for read in rows])
    swaps, short_gaps = _at_edits(polished, rows, job)
    odds = np.hstack(
        [swaps, short_gaps, _at_gaps(placed, rows), _at_short_gaps(polished, placed, rows, job)]
    )
    alone = _mixed(odds)
    cost = math.log(3 * len(polished.pileup.template))
    sites = _Sites(odds, alone, np.arange(len(alone)) >= swaps.shape[1], cost)
    found = map(sites.split_from, np.argsort(-alone, kind="stable")[:_SEEDS])
    too_many = 3 + _MOST_STRAND_ERRORS * len(polished.pileup.template)
    real = [
        split
        for split in found
        if split and (split.sites > too_many or not _is_one_strand(split.sides, is_reversed))
    ]
    return max(real, key=lambda split: split.evidence, default=None)


def _mixed(odds: F64) -> F64:
    """For each site, the log-likelihood ratio that a third of the molecules have the variant."""
    return np.asarray(np.log((np.exp(odds) + 2) / 3).sum(axis=0).clip(0))


def _site_scores(polished: Polished) -> F32:
    template, scores = polished.pileup.template, polished.mixed.copy()
    runs, places = Runs.of(template), np.arange(len(template))
    lengths = runs.stops - runs.starts
    scores[:-1, DELETION][lengths > _LONGEST_TELLING_RUN] = -np.inf
    long = lengths >= _LONGEST_TELLING_RUN
    scores[places[long] + 1, INSERTIONS + template[long]] = -np.inf
    # Reads differ in where they end.
    scores[:LONGEST_GAP, DELETION:] = scores[-LONGEST_GAP:, DELETION:] = -np.inf
    return scores


def _at_edits(polished: Polished, rows: dict[int, int], job: Job) -> tuple[F64, F64]:
    """Each read's log-odds for the edits that some reads favour: of bases, and of gaps."""
    places, edits = (each[:_MOST_SITES] for each in best_edits(_site_scores(polished), 0, _SPACING))
    odds = np.zeros((len(rows), len(places)))
    pileup = polished.pileup
    for each in pileup.weighed(pileup.pieces, Runs.of(pileup.template), polished.model, job):
        read, _, start, _ = each.piece
        inside = (places >= start) & (places <= each.piece.stop)
        odds[rows[read], inside] += each.log_ratios[places[inside] - start, edits[inside]]
    odds = odds.clip(-_SUREST, _SUREST)
    return odds[:, edits < DELETION], odds[:, edits >= DELETION]


def _at_short_gaps(
    polished: Polished, placed: Sequence[Placed], rows: dict[int, int], job: Job
) -> F64:
    """The same for gaps of a few bases, in a repeat or not, which no one edit comes near."""
    found = list(other_counts(polished, _LEAST_SHARE, job))
    if error_rate(placed) < _CLEAN:
        found += other_spellings(polished, _LEAST_SHARE, job)
    sites = np.array([[odds.get(read, 0.0) for read in rows] for odds in found])
    return sites.reshape(-1, len(rows)).T.clip(-_SUREST, _SUREST)


def _gap_regions(placed: Sequence[Placed]) -> I64:
    """The stretches of the draft in which enough reads have long gaps."""
    size = max(each.stop for each in placed)
    gaps = np.concatenate([long_gaps(each.passed) + each.start for each in placed])
    wide = (gaps + np.array([-_GAP_REACH, _GAP_REACH])).clip(0, size)
    spans = np.array([(each.start, each.stop) for each in placed])
    least = np.maximum(_FEWEST_READS, _LEAST_SHARE * depth_of(spans[:, 0], spans[:, 1], size))
    return stretches(depth_of(wide[:, 0], wide[:, 1], size) >= least)


def _at_gaps(placed: Sequence[Placed], rows: dict[int, int]) -> F64:
    """The same for the commonest change of length in each such stretch."""
    sites = []
    for start, stop in _gap_regions(placed).tolist():
        across = [each for each in placed if each.start <= start and stop <= each.stop]
        ends = [each.passed[[start - each.start, stop - each.start]] for each in across]
        changes = np.array([last - first - (stop - start) for first, last in ends], np.int64)
        long = max(changes[changes > LONGEST_GAP], changes[changes < -LONGEST_GAP], key=len)
        if len(long) >= _FEWEST_READS:
            usual = median(long)
            leads = np.abs(changes) - np.abs(changes - usual)
            site = np.zeros(len(rows))
            site[[rows[each.read] for each in across]] = leads.clip(-_SUREST, _SUREST)
            sites.append(site)
    return np.array(sites).reshape(-1, len(rows)).T


class _Sites(NamedTuple):
    odds: F64
    """By read and by site, the log-odds that the read has the variant."""
    alone: F64
    """The log-likelihood ratio that each is mixed, without regard to the others."""
    is_gap: Bools
    cost: float
    """Of naming one."""

    def split_from(self, seed: int) -> Split | None:
        """Sites are chosen by the sides and sides by the sites, in turn."""
        sides = np.sign(self.odds[:, seed])
        for _ in range(_ROUNDS):
            one, other = self.odds[sides > 0].sum(axis=0), self.odds[sides < 0].sum(axis=0)
            chosen = np.minimum(np.abs(one), np.abs(other)) * (one * other < 0) > self.cost
            fits = [self.odds[:, chosen & (own > 0)].sum(axis=1) for own in (one, other)]
            sides = np.sign(fits[0] - fits[1]) * (np.abs(fits[0] - fits[1]) > 1)
        counts = np.array([np.count_nonzero(sides > 0), np.count_nonzero(sides < 0)])
        if counts.min() < max(_FEWEST_READS, _LEAST_SHARE * counts.sum()):
            return None
        two_kinds = np.logaddexp(*(fits + np.log(counts / counts.sum())[:, None])).sum()
        one_kind = self.odds[:, chosen].sum(axis=0).clip(0).sum()
        # Mixed gaps that the split does not explain show that these reads err alike. Then a site
        # counts only for going with others, or for standing far above those.
        rival = np.sort(self.alone[self.is_gap & ~chosen])[-2:-1].sum()
        costs = self.cost + np.minimum(self.alone, _WARINESS * max(0, rival - self.cost))
        evidence = two_kinds - one_kind - (costs + _GAP_COST * self.is_gap)[chosen].sum()
        if evidence <= _MARGIN:
            return None
        has_gaps = bool(self.is_gap[chosen].any())
        return Split(float(evidence), sides.astype(np.int64), int(chosen.sum()), has_gaps)


def _is_one_strand(sides: I64, is_reversed: Bools) -> bool:
    """Whether one kind keeps to a strand, and more than chance would have it."""
    kinds, strands = sides[sides != 0] > 0, is_reversed[sides != 0]
    table = np.bincount(2 * kinds + strands, minlength=4).reshape(2, 2).astype(np.float64)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    chi_square = (np.square(table - expected) / expected.clip(1e-9)).sum()
    return bool(chi_square > _BY_STRAND and (table.min(axis=1) <= table.sum(axis=1) / 10).any())
