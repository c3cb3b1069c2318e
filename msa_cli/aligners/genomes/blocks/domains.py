"""The domains of proteins, shuffled or repeated: each copy is a row of its domain's block.

The longest stretch that no block has is searched against the rest, narrowed to where its close
matches end, and searched again for all its copies.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import align_pairs, cross_scores
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.run import align_progressively
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import GAP, I64, U8, Encoded, Job, Sequences, evenly_spaced
from msa_cli.model.blocks import Block
from msa_cli.scores.significance import statistics_for

_MIN_DOMAIN_LENGTH = 20
_END_SLACK = 25
"""Local alignments of one domain end within about this many residues of each other."""
_MAX_TAIL = 50
"""A longer tail may well be a domain of its own, and one too short for a domain does no harm."""
_MIN_CLOSE_SCORE = 1
"""A close match scores this much a residue. A weaker one may end well before its domain does."""
_MAX_PROBES = 8
"""Up to this many copies of a domain are used to search for more."""


class _Span(NamedTuple):
    """A range of the residues of all proteins, taken end to end."""

    start: int
    stop: int

    @property
    def size(self) -> int:
        return self.stop - self.start


class _Hit(NamedTuple):
    score: int
    of_probe: _Span
    copy: _Span
    stretch: _Span


def find_domains(proteins: Sequences, job: Job) -> list[Block]:
    encoded, quiet, blocks = proteins.encoded, job.quiet, []
    finder, offsets = _Finder(proteins, quiet), encoded.offsets
    letters = np.frombuffer(b"".join(proteins.residues), np.uint8)
    with job.monitor.stage("Finding domains", len(letters)) as advance:
        for copies in finder.domains():
            advance(sum(copy.size for copy in copies))
            if len(copies) < 2:
                continue
            rows = finder.encoded(copies)
            layout = align_progressively(rows, proteins.alphabet, "auto", Overrides(), quiet).layout
            text = layout.spread(np.concatenate([letters[slice(*copy)] for copy in copies]), GAP)
            starts, stops = np.array(copies).T
            owners = np.asarray(np.searchsorted(offsets, starts, "right") - 1)
            forward = np.zeros(len(copies), bool)
            blocks.append(
                Block(owners, starts - offsets[owners], stops - offsets[owners], forward, text)
            )
    return sorted(blocks, key=lambda block: (block.contigs[0], block.starts[0]))


class _Finder:
    def __init__(self, proteins: Sequences, job: Job) -> None:
        self._codes, self._job = proteins.encoded.codes, job
        statistics = statistics_for(proteins.alphabet)
        self._scoring = statistics.scoring
        self._min_score = float(statistics.min_score(len(self._codes) ** 2 / 2))
        offsets = proteins.encoded.offsets.tolist()
        self._free = _without(list(map(_Span, offsets, offsets[1:])), [])

    def encoded(self, spans: list[_Span]) -> Encoded:
        return Encoded.of(self._codes[start:stop] for start, stop in spans)

    def domains(self) -> Iterator[list[_Span]]:
        """Each domain's copies, in order. A stretch that is like nothing else is its only copy."""
        while self._free:
            query = self._one_unit(max(self._free, key=lambda span: span.size))
            if hits := self._hits(query, _without(self._free, [query])):
                query = _narrowed([_to_near_ends(hit, query) for hit in hits])
            copies = sorted(self._copies(query) if hits else [query])
            self._free = _without(self._free, copies)
            yield copies

    def _one_unit(self, span: _Span) -> _Span:
        """The span or, if it repeats itself, its first unit."""
        while True:
            score, first, second = self._repeat(self._codes[span.start : span.stop])
            if score < self._min_score:
                return span
            span = _Span(span.start + first, span.start + second)

    def _repeat(self, codes: U8) -> tuple[int, int, int]:
        """The best local alignment of a sequence with itself further on, and its two starts.
        The table is filled from the end back, so that its best cell is a start."""
        scoring, size = self._scoring, len(codes)
        extend, opening = scoring.gap_extend, scoring.gap_open - scoring.gap_extend
        profile, paid = scoring.matrix[:, codes[::-1]], np.arange(size) * extend
        row, down = np.zeros((2, size + 1), np.int64)
        best = (0, 0, 0)
        for first in range(size - _MIN_DOMAIN_LENGTH - 1, -1, -1):
            checkpoint()
            width = size - _MIN_DOMAIN_LENGTH - first
            down[:width] = np.maximum(down[:width], row[1 : width + 1] - opening) - extend
            cells = np.maximum(row[:width] + profile[codes[first], :width], down[:width].clip(0))
            across = np.maximum.accumulate(cells + paid[:width]) - paid[:width] - opening
            row[1 : width + 1] = np.maximum(cells, across)
            best = max(best, (int(cells.max()), first, size - 1 - int(cells.argmax())))
        return best

    def _hits(self, probe: _Span, stretches: list[_Span]) -> list[_Hit]:
        """The significant local alignments; no two share a residue of the stretches."""
        own, hits = self.encoded([probe]), list[_Hit]()
        while stretches:
            scores = cross_scores(own, self.encoded(stretches), self._scoring, "local", self._job)
            stretches = [stretches[each] for each in np.flatnonzero(scores[0] >= self._min_score)]
            if not stretches:
                break
            pairs = [(0, each) for each in range(len(stretches))]
            others = self.encoded(stretches)
            found = align_pairs(own, others, pairs, self._scoring, "local", self._job)
            more = [
                _Hit(pair.score, _moved(pair.a_span, probe), _moved(pair.b_span, each), each)
                for pair, each in zip(found, stretches, strict=True)
            ]
            hits, stretches = hits + more, _without(stretches, [hit.copy for hit in more])
        return hits

    def _copies(self, query: _Span) -> list[_Span]:
        """The query and its copies, including those that only some of the copies find."""
        copies = [query, *self._whole_hits(query, [query])]
        for probe in evenly_spaced(len(copies) - 1, _MAX_PROBES).tolist():
            copies += self._whole_hits(copies[1 + probe], copies)
        return copies

    def _whole_hits(self, probe: _Span, taken: list[_Span]) -> list[_Span]:
        """The hits that cover half of the probe, extended to its ends where there is room."""
        hits = self._hits(probe, _without(self._free, taken))
        hits = sorted((hit for hit in hits if 2 * hit.of_probe.size >= probe.size), key=_copy_of)
        copies: list[_Span] = []
        for number, (_, (first, last), (start, stop), room) in enumerate(hits):
            # A stretch that is left between two hits is shared out from the left.
            low = max([room.start, *(copy.stop for copy in copies[-1:])])
            high = min([room.stop, *(hit.copy.start for hit in hits[number + 1 : number + 2])])
            before, after = min(first - probe.start, _END_SLACK), min(probe.stop - last, _END_SLACK)
            copies.append(_Span(max(low, start - before), min(high, stop + after)))
        return copies


def _copy_of(hit: _Hit) -> _Span:
    return hit.copy


def _moved(part: slice, whole: _Span) -> _Span:
    return _Span(whole.start + part.start, whole.start + part.stop)


def _to_near_ends(hit: _Hit, probe: _Span) -> _Hit:
    """A local alignment often stops short of its domain's end. If both sequences end soon after
    it, and about together, they are taken to go on matching."""

    def slack(own: int, other: int) -> int:
        return own * (_MIN_DOMAIN_LENGTH <= own <= _MAX_TAIL and abs(own - other) <= _END_SLACK)

    before = slack(hit.of_probe.start - probe.start, hit.copy.start - hit.stretch.start)
    after = slack(probe.stop - hit.of_probe.stop, hit.stretch.stop - hit.copy.stop)
    gained = _MIN_CLOSE_SCORE * (before + after)
    of_probe = _Span(hit.of_probe.start - before, hit.of_probe.stop + after)
    return hit._replace(score=hit.score + gained, of_probe=of_probe)


def _narrowed(hits: list[_Hit]) -> _Span:
    """The part of the probe that most hits have, as far as its close hits all reach."""
    starts, stops = np.array([hit.of_probe for hit in hits]).T
    middles = (starts + stops) // 2
    depths = np.searchsorted(np.sort(starts), middles, "right")
    middle = middles[np.argmax(depths - np.searchsorted(np.sort(stops), middles, "right"))]
    around = (starts <= middle) & (middle < stops)
    scores = np.array([hit.score for hit in hits])
    close = around & (scores >= _MIN_CLOSE_SCORE * (stops - starts))
    if not close.any():
        return _Span(_middle(starts[around]), _middle(stops[around]))
    starts, stops = starts[close], stops[close]
    start = _middle(starts[starts > starts.max() - _END_SLACK])
    return _Span(start, _middle(stops[stops < stops.min() + _END_SLACK]))


def _middle(values: I64) -> int:
    return int(np.sort(values)[len(values) // 2])


def _without(stretches: list[_Span], taken: list[_Span]) -> list[_Span]:
    """The stretches without the taken spans, which lie inside them and do not overlap."""
    starts = sorted([span.start for span in stretches] + [span.stop for span in taken])
    stops = sorted([span.stop for span in stretches] + [span.start for span in taken])
    return [span for span in map(_Span, starts, stops) if span.size >= _MIN_DOMAIN_LENGTH]
