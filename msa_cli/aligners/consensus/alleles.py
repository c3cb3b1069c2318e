"""Splits reads into two alleles, by differences that go together more than errors would."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.consensus.calling import min_evidence
from msa_cli.aligners.consensus.columns import depth_of
from msa_cli.aligners.consensus.drafts import PlacedRead, error_rate
from msa_cli.aligners.consensus.error_model import Runs
from msa_cli.aligners.consensus.pileup import MAX_SHORT_GAP, long_gaps, stretches
from msa_cli.aligners.consensus.polishing import Polished, best_edits
from msa_cli.aligners.consensus.repeats import other_counts, other_spellings
from msa_cli.kernels.reads.edits import DELETION, INSERTIONS
from msa_cli.model import F32, F64, I64, Bools, Job, median

_MIN_ALLELE_SHARE = 0.15
_MIN_ALLELE_READS = 2
_MAX_SITES = 500
_STARTING_SITES = 8
"""A split is sought from each of this many sites, those that look most mixed."""
_ROUNDS = 6
_MAX_LOG_ODDS = 8.0
"""Caps the evidence of one read at one site."""
_MAX_RELIABLE_RUN = 3
"""Sequencers miscount longer runs of one base in too many reads alike."""
_SITE_SPACING = 8
"""Edits nearer than this may describe the same difference."""
_MAX_CLEAN_ERROR_RATE = 0.03
"""Below this rate of errors, reads often spell a variant alike."""
_GAP_REACH = 30
"""Long gaps are widened by this many bases each way, so that those of one variant overlap."""
_RIVAL_WEIGHT = 5
"""Scales the extra cost of a site when a split leaves other mixed gaps unexplained."""
_MIN_EVIDENCE = 5
"""A split must have more than these log-odds."""
_GAP_COST = 2
"""A gap costs these log-odds more than a base, since it is placed and modelled less surely."""
_MAX_STRAND_ERROR_RATE = 0.01
"""Alleles that differ at more of their bases are real, even if each keeps to one strand."""
_STRAND_CHI_SQUARE = 6.6
"""Chance exceeds this chi-square once in a hundred times."""


class Split(NamedTuple):
    evidence: float
    sides: I64
    """Each read's allele, 1 or -1, or 0 if it covers no difference."""
    sites: int
    has_gaps: bool


def seems_mixed(polished: Polished, placed: Sequence[PlacedRead], job: Job) -> bool:
    """A cheap test for a second allele, which finds only those that one site alone would show."""
    scores = _site_scores(polished)
    threshold = min_evidence(len(scores))
    if scores.max() > threshold or len(_gap_regions(placed)):
        return True
    rows = {read: row for row, read in enumerate({each.read for each in placed})}
    return bool((_mixed(_at_short_gaps(polished, placed, rows, job)) > threshold).any())


def best_split(polished: Polished, placed: Sequence[PlacedRead], job: Job) -> Split | None:
    """The likeliest split, if any is real. Its `sides` follow the reads in rising order."""
    strands = {each.read: each.is_reversed for each in placed}
    rows = {read: row for row, read in enumerate(sorted(strands))}
    is_reversed = np.array([strands[read] for read in rows])
    substitutions, short_gaps = _at_edits(polished, rows, job)
    odds = np.hstack(
        [
            substitutions,
            short_gaps,
            _at_gaps(placed, rows),
            _at_short_gaps(polished, placed, rows, job),
        ]
    )
    alone = _mixed(odds)
    cost = math.log(3 * len(polished.pileup.template))
    sites = _Sites(odds, alone, np.arange(len(alone)) >= substitutions.shape[1], cost)
    found = map(sites.split_from, np.argsort(-alone, kind="stable")[:_STARTING_SITES])
    too_many = 3 + _MAX_STRAND_ERROR_RATE * len(polished.pileup.template)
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
    runs, positions = Runs.of(template), np.arange(len(template))
    lengths = runs.stops - runs.starts
    scores[:-1, DELETION][lengths > _MAX_RELIABLE_RUN] = -np.inf
    long = lengths >= _MAX_RELIABLE_RUN
    scores[positions[long] + 1, INSERTIONS + template[long]] = -np.inf
    # Reads differ in where they end.
    scores[:MAX_SHORT_GAP, DELETION:] = scores[-MAX_SHORT_GAP:, DELETION:] = -np.inf
    return scores


def _at_edits(polished: Polished, rows: dict[int, int], job: Job) -> tuple[F64, F64]:
    """Each read's log-odds for the edits that some reads favour: of bases, and of gaps."""
    positions, edits = (
        each[:_MAX_SITES] for each in best_edits(_site_scores(polished), 0, _SITE_SPACING)
    )
    odds = np.zeros((len(rows), len(positions)))
    pileup = polished.pileup
    for each in pileup.weighed(pileup.segments, Runs.of(pileup.template), polished.model, job):
        read, _, start, _ = each.segment
        inside = (positions >= start) & (positions <= each.segment.stop)
        odds[rows[read], inside] += each.log_ratios[positions[inside] - start, edits[inside]]
    odds = odds.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS)
    return odds[:, edits < DELETION], odds[:, edits >= DELETION]


def _at_short_gaps(
    polished: Polished, placed: Sequence[PlacedRead], rows: dict[int, int], job: Job
) -> F64:
    """Each read's log-odds for gaps of a few bases, which no one-base edit comes near."""
    found = list(other_counts(polished, _MIN_ALLELE_SHARE, job))
    if error_rate(placed) < _MAX_CLEAN_ERROR_RATE:
        found += other_spellings(polished, _MIN_ALLELE_SHARE, job)
    sites = np.array([[odds.get(read, 0.0) for read in rows] for odds in found])
    return sites.reshape(-1, len(rows)).T.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS)


def _gap_regions(placed: Sequence[PlacedRead]) -> I64:
    """The stretches of the draft in which enough reads have long gaps."""
    size = max(each.stop for each in placed)
    gaps = np.concatenate([long_gaps(each.passed) + each.start for each in placed])
    wide = (gaps + np.array([-_GAP_REACH, _GAP_REACH])).clip(0, size)
    spans = np.array([(each.start, each.stop) for each in placed])
    threshold = np.maximum(
        _MIN_ALLELE_READS, _MIN_ALLELE_SHARE * depth_of(spans[:, 0], spans[:, 1], size)
    )
    return stretches(depth_of(wide[:, 0], wide[:, 1], size) >= threshold)


def _at_gaps(placed: Sequence[PlacedRead], rows: dict[int, int]) -> F64:
    """Each read's log-odds for the commonest change of length in each region of long gaps."""
    sites = []
    for start, stop in _gap_regions(placed).tolist():
        across = [each for each in placed if each.start <= start and stop <= each.stop]
        ends = [each.passed[[start - each.start, stop - each.start]] for each in across]
        changes = np.array([last - first - (stop - start) for first, last in ends], np.int64)
        long = max(changes[changes > MAX_SHORT_GAP], changes[changes < -MAX_SHORT_GAP], key=len)
        if len(long) >= _MIN_ALLELE_READS:
            usual = median(long)
            leads = np.abs(changes) - np.abs(changes - usual)
            site = np.zeros(len(rows))
            site[[rows[each.read] for each in across]] = leads.clip(-_MAX_LOG_ODDS, _MAX_LOG_ODDS)
            sites.append(site)
    return np.array(sites).reshape(-1, len(rows)).T


class _Sites(NamedTuple):
    odds: F64
    """By read and by site, the log-odds that the read has the variant."""
    alone: F64
    """The log-likelihood ratio that each site is mixed, without regard to the others."""
    is_gap: Bools
    cost: float
    """The log-odds that it costs to pick one site out of all."""

    def split_from(self, site: int) -> Split | None:
        """Starting from one site, choose the sides by the sites and the sites by the sides."""
        sides = np.sign(self.odds[:, site])
        for _ in range(_ROUNDS):
            one, other = self.odds[sides > 0].sum(axis=0), self.odds[sides < 0].sum(axis=0)
            chosen = np.minimum(np.abs(one), np.abs(other)) * (one * other < 0) > self.cost
            fits = [self.odds[:, chosen & (own > 0)].sum(axis=1) for own in (one, other)]
            sides = np.sign(fits[0] - fits[1]) * (np.abs(fits[0] - fits[1]) > 1)
        counts = np.array([np.count_nonzero(sides > 0), np.count_nonzero(sides < 0)])
        if counts.min() < max(_MIN_ALLELE_READS, _MIN_ALLELE_SHARE * counts.sum()):
            return None
        two_alleles = np.logaddexp(*(fits + np.log(counts / counts.sum())[:, None])).sum()
        one_allele = self.odds[:, chosen].sum(axis=0).clip(0).sum()
        # Mixed gaps that the split does not explain show that these reads err alike. Then a site
        # counts only for going with others, or for standing far above those.
        rival = np.sort(self.alone[self.is_gap & ~chosen])[-2:-1].sum()
        costs = self.cost + np.minimum(self.alone, _RIVAL_WEIGHT * max(0, rival - self.cost))
        evidence = two_alleles - one_allele - (costs + _GAP_COST * self.is_gap)[chosen].sum()
        if evidence <= _MIN_EVIDENCE:
            return None
        has_gaps = bool(self.is_gap[chosen].any())
        return Split(float(evidence), sides.astype(np.int64), int(chosen.sum()), has_gaps)


def _is_one_strand(sides: I64, is_reversed: Bools) -> bool:
    """Whether one allele keeps to a strand more than chance would have it."""
    alleles, strands = sides[sides != 0] > 0, is_reversed[sides != 0]
    table = np.bincount(2 * alleles + strands, minlength=4).reshape(2, 2).astype(np.float64)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    chi_square = (np.square(table - expected) / expected.clip(1e-9)).sum()
    return bool(
        chi_square > _STRAND_CHI_SQUARE and (table.min(axis=1) <= table.sum(axis=1) / 10).any()
    )
