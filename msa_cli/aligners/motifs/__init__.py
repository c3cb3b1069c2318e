"""Motif discovery: the best gapless local alignment, then the best of what is left, and so on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.motifs.prior import ColumnPrior
from msa_cli.aligners.motifs.sampling import Candidate, Occurrence, Sampler
from msa_cli.aligners.motifs.sites import FLANK, Text
from msa_cli.aligners.motifs.starting_points import seeds
from msa_cli.kernels.threads import parallel_map
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, Bools
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_WIDER, _WIDEST_SEED = 1.5, 32
_EFFORT_LETTERS, _MOST_EFFORT = 100_000, 5
"""A small input gets more effort. Each unit is a seed of each width, and so many of these:"""
_ROUNDS, _RUNS = 3, 2
_EXPLORED, _FEW_SITES = 4, 50
_SHARED_BYTES, _THREAD_BYTES = (60e6, 60), (30e6, 100)
"""At least, and for each letter."""


class MotifSearch(NamedTuple):
    widths: range
    occurrence: Occurrence
    both_strands: bool
    seed: int


class Found(NamedTuple):
    rows: I64
    starts: I64
    """In each site's sequence, from 0."""
    reverse: Bools
    width: int
    bits: F64
    log10_evalue: float


class MotifFinder:
    def __init__(
        self, sequences: Encoded, alphabet: Alphabet, search: MotifSearch, job: Job
    ) -> None:
        """Raises LimitError at once if the search would not fit the memory budget."""
        self._job = _within_budget(sequences, alphabet, job)
        self._seed, self._searches = search.seed, 0
        self.text = text = Text(sequences, alphabet, search.both_strands)
        prior = ColumnPrior.of(alphabet, text.composition)
        self._sampler = Sampler(text, prior, search.occurrence, search.widths)
        self._effort = min(max(_EFFORT_LETTERS // len(text), 1), _MOST_EFFORT)

    def next_motif(self) -> Found | None:
        """It overlaps no earlier one, and most of its sites are on the forward strand."""
        self._searches += 1
        text, best = self.text, self._search()
        if best is None:
            return None
        sites = best.sites
        if best.log_odds > 0 and len(sites.starts) <= _FEW_SITES:
            sites = self._sampler.centroid(sites, _RUNS * self._effort, self._rng(2))
        bits = self._sampler.site_scores(sites) / math.log(2)
        text.erase(sites)
        rows, reverse = text.owners[sites.starts], sites.reverse ^ (sites.reverse.mean() > 0.5)
        starts = sites.starts - text.bounds[rows] - FLANK
        return Found(rows, starts, reverse, sites.width, bits, -best.log_odds / math.log(10))

    def _search(self) -> Candidate | None:
        sampler, threads, effort = self._sampler, self._job.threads, self._effort
        widths = [sampler.widths.start]
        while (wider := round(widths[-1] * _WIDER)) < min(sampler.widths.stop, _WIDEST_SEED):
            widths.append(wider)
        count, explored = effort * max(1, _EXPLORED // len(widths)), min(effort, _EXPLORED)
        with self._job.monitor.stage(f"Motif {self._searches}", len(widths) + explored) as advance:

            def climb(width: int) -> list[Candidate]:
                guesses = seeds(sampler, width, count, self._rng(0, width))
                peaks = list(map(sampler.climbed, guesses))
                advance(1)
                return peaks

            def explore(rank: int) -> Candidate:
                peak = sampler.explored(leaders[rank], effort * _ROUNDS, self._rng(1, rank))
                advance(1)
                return peak

            peaks = {x.log_odds: x for own in parallel_map(climb, widths, threads) for x in own}
            peaks.pop(-math.inf, None)
            leaders = [peaks[odds] for odds in sorted(peaks, reverse=True)[:explored]]
            found = parallel_map(explore, range(len(leaders)), threads)
        return max(found, key=lambda each: each.log_odds, default=None)

    def _rng(self, *task: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, self._searches, *task])


def _within_budget(sequences: Encoded, alphabet: Alphabet, job: Job) -> Job:
    """The job, with no more threads than its budget can feed."""
    letters = len(sequences.codes) + 2 * FLANK * len(sequences)
    shared, each = (least + size * letters for least, size in (_SHARED_BYTES, _THREAD_BYTES))
    shared += ColumnPrior.bytes_needed(alphabet, len(sequences))
    job.require_memory(
        shared + each,
        f"a search of {len(sequences.codes):,} letters",
        "raise --max-memory, or give a sample of the sequences",
    )
    return replace(job, threads=min(job.threads, int((job.memory - shared) // each)))
