"""Which of several references a sequence comes from, on either strand."""

import numpy as np

from msa_cli.aligners.pairwise import cross_scores
from msa_cli.aligners.seeds.strand import other_strand
from msa_cli.kernels.seeds.kmers import encode_kmers
from msa_cli.model import DNA, I64, U8, Encoded, Job
from msa_cli.model.arrays import TINY_SAMPLE, evenly_spaced, ranges
from msa_cli.scores.significance import STRICT_EVALUE, statistics_for

_K = 16
_MIN_HITS = 4
"""So many k-mers that do not overlap are more than a shared primer or adapter would give."""
_MAX_SAMPLED = 200
_WINDOW = 1000
"""A sequence that k-mers cannot place is aligned, by a few windows of this length."""
_MIN_SCORE = 80
"""That alignment must score as much as 40 identical bases do, or as half of the shorter one."""


class Sorter:
    def __init__(self, references: Encoded, job: Job) -> None:
        self._references, self._job = references, job.quiet
        own = [_single_copy_kmers(codes) for codes in references]
        kmers = np.concatenate(own)
        order = kmers.argsort(kind="stable")
        self._kmers = kmers[order]
        self._owners = np.arange(len(own)).repeat(list(map(len, own)))[order]

    def reference_of(self, codes: U8) -> int | None:
        """The one with which it shares most, and the first of those that tie."""
        starts = _K * evenly_spaced(len(codes) // _K, _MAX_SAMPLED)
        hits = self._hits(encode_kmers(codes, _K, 4, starts))
        if hits.max() < _MIN_HITS + 10 * len(starts) * len(self._kmers) / 4**_K:
            return self._by_alignment(codes)
        if np.count_nonzero(2 * hits >= hits.max()) > 1:
            hits = self._hits(np.sort(encode_kmers(codes, _K, 4)))
        return int(hits.argmax())

    def _hits(self, kmers: I64) -> I64:
        firsts = self._kmers.searchsorted(kmers)
        found = ranges(firsts, self._kmers.searchsorted(kmers, "right") - firsts)
        return np.bincount(self._owners[found], minlength=len(self._references))

    def _by_alignment(self, codes: U8) -> int | None:
        starts = _WINDOW * evenly_spaced(-(-len(codes) // _WINDOW), TINY_SAMPLE)
        windows = [codes[start : start + _WINDOW] for start in starts.tolist()]
        queries, statistics = (
            Encoded.of([*windows, *map(other_strand, windows)]),
            statistics_for(DNA),
        )
        scores = cross_scores(queries, self._references, statistics.scoring, "local", self._job)
        cells = len(queries.codes) * len(self._references.codes)
        needed = np.minimum(self._references.lengths, min(len(codes), _MIN_SCORE))
        needed = np.maximum(needed, statistics.min_score(cells, STRICT_EVALUE))
        totals = (scores * (scores >= needed)).sum(axis=0)
        return int(totals.argmax()) if totals.any() else None


def _single_copy_kmers(codes: U8) -> I64:
    """Those of both strands. Leaving repeats out keeps a poly-A tail from counting."""
    kmers = np.concatenate([encode_kmers(each, _K, 4) for each in (codes, other_strand(codes))])
    kmers, counts = np.unique(kmers[kmers >= 0], return_counts=True)
    return np.asarray(kmers[counts == 1])
