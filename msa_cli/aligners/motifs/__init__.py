"""Motif discovery: the best gapless local alignment, then the best of what is left, and so on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.motifs.prior import ColumnPrior
from msa_cli.aligners.motifs.sampling import Candidate, Occurrence, Sampler
from msa_cli.aligners.motifs.sites import FLANK, Text
from msa_cli.aligners.motifs.starting_points import starting_points
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import F64, I64, Alphabet, Bools, Encoded, Job

_WIDTH_GROWTH = 1.5
"""Starting points are sought at widths that grow by this factor."""
_MAX_STARTING_WIDTH = 32
_EFFORT_LETTERS = 100_000
"""A small input gets more *effort*: this divided by its number of letters, but at least 1."""
_MAX_EFFORT = 5
_ROUNDS_PER_EFFORT = 3
"""Each of the best peaks is explored for this many rounds of sampling, for each unit of effort."""
_CENTROID_RUNS_PER_EFFORT = 2
_MAX_EXPLORED = 4
"""At most this many of the best peaks are explored further."""
_MAX_CENTROID_SITES = 50
"""A motif with up to this many sites gets the sites that most samples agree on."""
_SHARED_BYTES = (60e6, 60)
"""A search needs this many bytes, and this many more for each letter."""
_THREAD_BYTES = (30e6, 100)
"""Each thread adds this many bytes, and this many more for each letter."""


class MotifSearch(NamedTuple):
    widths: range
    occurrence: Occurrence
    both_strands: bool
    seed: int


class Found(NamedTuple):
    rows: I64
    starts: I64
    """Each site starts at this position of its sequence, counted from 0."""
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
        self._effort = min(max(_EFFORT_LETTERS // len(text), 1), _MAX_EFFORT)

    def next_motif(self) -> Found | None:
        """Return the best motif that overlaps no earlier one, with most of its sites forward."""
        self._searches += 1
        text, best = self.text, self._search()
        if best is None:
            return None
        sites = best.sites
        if best.log_odds > 0 and len(sites.starts) <= _MAX_CENTROID_SITES:
            runs = _CENTROID_RUNS_PER_EFFORT * self._effort
            sites = self._sampler.centroid(sites, runs, self._rng(2))
        bits = self._sampler.site_scores(sites) / math.log(2)
        text.erase(sites)
        rows, reverse = text.owners[sites.starts], sites.reverse ^ (sites.reverse.mean() > 0.5)
        starts = sites.starts - text.bounds[rows] - FLANK
        return Found(rows, starts, reverse, sites.width, bits, -best.log_odds / math.log(10))

    def _search(self) -> Candidate | None:
        sampler, threads, effort = self._sampler, self._job.threads, self._effort
        widths, stop = [sampler.widths.start], min(sampler.widths.stop, _MAX_STARTING_WIDTH)
        while (wider := round(widths[-1] * _WIDTH_GROWTH)) < stop:
            widths.append(wider)
        count, explored = effort * max(1, _MAX_EXPLORED // len(widths)), min(effort, _MAX_EXPLORED)
        with self._job.monitor.stage(f"Motif {self._searches}", len(widths) + explored) as advance:

            def climb(width: int) -> list[Candidate]:
                guesses = starting_points(sampler, width, count, self._rng(0, width))
                peaks = list(map(sampler.climbed, guesses))
                advance(1)
                return peaks

            def explore(rank: int) -> Candidate:
                rounds = effort * _ROUNDS_PER_EFFORT
                peak = sampler.explored(leaders[rank], rounds, self._rng(1, rank))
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
    what = f"a search of {len(sequences.codes):,} letters"
    job.require_memory(shared + each, what, "raise --max-memory, or give a sample of the sequences")
    return replace(job, threads=min(job.threads, int((job.memory - shared) // each)))
