"""The number of copies in a short tandem repeat, and other changes beyond a one-base edit."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from msa_cli.aligners.consensus.error_model import Runs
from msa_cli.aligners.consensus.pileup import LONGEST_GAP, Pileup, stretches
from msa_cli.aligners.consensus.polishing import Polished, polished
from msa_cli.kernels.reads.edits import DELETION, LETTERS
from msa_cli.model.arrays import U8
from msa_cli.model.job import Job

_SHORTEST, _FLANK = 20, 16
_SHORTEST_VARYING = 8
_MOST_ROUNDS = 6


def with_copies_counted(result: Polished, job: Job) -> Polished:
    """Each repeat gains or loses a copy for as long as that makes the reads likelier."""
    for turn in range(1, _MOST_ROUNDS + 1):
        template, gains = result.pileup.template, result.gains.copy()
        changes = []
        for start, stop, unit in _repeats(template, _SHORTEST):
            gain, change = _best_change(result, start, stop, unit, job)
            middle = (start + stop) // 2
            gains[middle, DELETION] = max(gains[middle, DELETION], gain)
            if gain > 0:
                changes.append((middle, change))
        if not changes or turn == _MOST_ROUNDS:
            break
        result = polished(_changed(result.pileup, changes), result.model, job)
    return result._replace(gains=gains)


def other_counts(result: Polished, least_share: float, job: Job) -> Iterator[dict[int, float]]:
    """For each repeat to which that share of the reads give one other length, the log-odds of
    that length by each read that spans it."""
    for start, stop, unit in _repeats(result.pileup.template, _SHORTEST_VARYING):
        near, first = _around(result.pileup, start, stop)
        changes = [len(piece.symbols) - len(near.template) for piece in near.pieces]
        most = min(LONGEST_GAP, stop - start)
        in_copies = (unit * round(change / unit) for change in changes)  # errors blur the lengths
        counts = Counter(by for by in in_copies if 0 < abs(by) <= most)
        for by, count in counts.most_common(1):
            if count >= max(2, least_share * len(changes)):
                now = _likelihoods(near, result, job)
                other = _likelihoods(_changed(near, [(stop - first, by)]), result, job)
                yield {read: other[read] - now[read] for read in other}


def other_spellings(result: Polished, least_share: float, job: Job) -> Iterator[dict[int, float]]:
    """The same for a gap of a few bases in too few copies to count, as clean reads spell it."""
    pileup, gapped = result.pileup, np.zeros(len(result.pileup.template))
    for _, _, start, centres in pileup.pieces:
        changes = centres[LONGEST_GAP:] - centres[:-LONGEST_GAP] - LONGEST_GAP
        gapped[start : start + len(changes)] += np.abs(changes) > 1
    for start, stop in stretches(gapped >= np.maximum(2, least_share * pileup.depth)).tolist():
        near, _ = _around(pileup, start, stop + LONGEST_GAP)
        size = len(near.template)
        spellings = Counter(
            (piece.symbols % LETTERS).astype(np.uint8).tobytes()
            for piece in near.pieces
            if 1 < abs(len(piece.symbols) - size) <= LONGEST_GAP
        )
        for spelling, count in spellings.most_common(1):
            codes = np.frombuffer(spelling, np.uint8).copy()
            if (
                count > 1
                and codes.max() < 4
                and _without_runs(codes) != _without_runs(near.template)
            ):
                old_places = np.arange(len(codes) + 1) * size // len(codes)
                now = _likelihoods(near, result, job)
                other = _likelihoods(near.on(codes, old_places), result, job)
                yield {read: other[read] - now[read] for read in other}


def _without_runs(codes: U8) -> list[int]:
    return [code for code, _ in groupby(codes.tolist())]


def _repeats(template: U8, shortest: int) -> Iterator[tuple[int, int, int]]:
    """Each one's start, stop and shortest unit. A run of one base is none."""
    taken = np.zeros(len(template), bool)
    for unit in range(1, LONGEST_GAP + 1):
        spans = stretches(template[unit:] == template[:-unit])
        for start, stop in spans[
            spans[:, 1] - spans[:, 0] >= max(shortest - unit, 2 * unit)
        ].tolist():
            if not taken[(start + stop + unit) // 2]:
                taken[start : stop + unit] = True
                if unit > 1:
                    yield start, stop + unit, unit


def _best_change(result: Polished, start: int, stop: int, unit: int, job: Job) -> tuple[float, int]:
    """The log-odds of the better of a copy more and a copy fewer, by the reads that span it."""
    near, first = _around(result.pileup, start, stop)

    def likelihood(pileup: Pileup) -> float:
        return sum(_likelihoods(pileup, result, job).values())

    now, middle = likelihood(near), (start + stop) // 2 - first
    return max((likelihood(_changed(near, [(middle, by)])) - now, by) for by in (-unit, unit))


def _around(pileup: Pileup, start: int, stop: int) -> tuple[Pileup, int]:
    """A repeat and its flanks, with the reads that span them; and where that starts."""
    first, last = max(0, start - _FLANK), min(len(pileup.template), stop + _FLANK)
    near = pileup.between(first, last)
    spanning = [piece for piece in near.pieces if (piece.start, piece.stop) == (0, last - first)]
    return near._replace(pieces=spanning), first


def _likelihoods(pileup: Pileup, result: Polished, job: Job) -> dict[int, float]:
    """Their logs, by read."""
    found: dict[int, float] = {}
    for each in pileup.weighed(pileup.pieces, Runs.of(pileup.template), result.model, job):
        found[each.piece.read] = found.get(each.piece.read, 0) + each.log_likelihood
    return found


def _changed(pileup: Pileup, changes: list[tuple[int, int]]) -> Pileup:
    """At each place, the bases before it are said again, or for a negative number left out."""
    sources, old_places = np.tile(np.arange(len(pileup.template) + 1), (2, 1))
    for place, by in sorted(changes, reverse=True):
        if by > 0:
            sources = np.insert(sources, place, np.arange(place - by, place))
            old_places = np.insert(old_places, place, np.full(by, place))
        else:
            sources, old_places = np.delete([sources, old_places], slice(place + by, place), axis=1)
    return pileup.on(pileup.template[sources[:-1]], old_places)
