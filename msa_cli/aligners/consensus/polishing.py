"""Edit a template until no one-base edit makes the reads likelier, learning their errors too."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.consensus.columns import depth_of
from msa_cli.aligners.consensus.error_model import RUN, ErrorModel, Events, Runs
from msa_cli.aligners.consensus.pileup import Pileup, stretches
from msa_cli.aligners.consensus.placing import sample_to_depth
from msa_cli.kernels.reads.edits import DELETION, EDITS, INSERTIONS
from msa_cli.model.arrays import F32, F64, I64, U8, Bools, offsets_of
from msa_cli.model.job import Job

_MOST_ROUNDS, _LEARNING_ROUNDS = 10, 5
_DEEPEST = 100
_LEAST_GAIN = 0.01
_SPACING = 3
"""Edits nearer than this may mend one error twice. It grows with each round."""
_REACH = 24
"""How far an edit changes the evidence on others."""
_SPARSE = 400
"""With fewer edits than one in this many bases, only their surroundings are weighed again."""
_UNINFORMED = -2.5
"""The log-odds of a gap where no read can tell."""
_PRIOR_PAIRS = 30
_LEAST_DEPTH = 1.8
"""To learn from a read: one that lies alone shows no errors."""


class Polished(NamedTuple):
    pileup: Pileup
    model: ErrorModel
    gains: F32
    """The log-odds of each edit at each place; minus infinity if it is none, or repeats another."""
    mixed: F32
    """The log-likelihood ratio that a third of the molecules have it."""


def polished(pileup: Pileup, model: ErrorModel, job: Job) -> Polished:
    sample = sample_to_depth([(piece.start, piece.stop) for piece in pileup.pieces], _DEEPEST)
    chosen = {pileup.pieces[row].read for row in sample}
    with job.monitor.stage("Polishing", _MOST_ROUNDS) as advance:
        evidence, events = _weigh(pileup, chosen, model, job)
        for turn in range(1, _MOST_ROUNDS):
            gains = evidence[0] + _prior(pileup.template)
            places, edits = best_edits(gains, _LEAST_GAIN, _SPACING + turn)
            if turn > 1 and not len(places):
                break
            template, old_places = _edited(pileup.template, places, edits)
            pileup = pileup.on(template, old_places)
            if turn > 1 and _SPARSE * len(places) < len(template):
                evidence = evidence[:, old_places]
                _weigh_near(old_places.searchsorted(places), evidence, pileup, chosen, model, job)
            else:
                if turn <= _LEARNING_ROUNDS and events.by_context.any():
                    model = model.refitted(events)
                evidence, events = _weigh(pileup, chosen, model, job)
            advance(1)
    return Polished(pileup, model, evidence[0] + _prior(pileup.template), evidence[1])


def _weigh(pileup: Pileup, chosen: set[int], model: ErrorModel, job: Job) -> tuple[F32, Events]:
    """The chosen reads' log-likelihood ratios for each edit, in all molecules and in a third."""
    template, runs = pileup.template, Runs.of(pileup.template)
    evidence = np.zeros((2, len(template) + 1, EDITS), np.float32)
    informed, covered = np.zeros(len(template) + 1, bool), offsets_of(pileup.depth)
    by_base, depth = np.zeros((len(template), 3), np.float32), np.zeros(len(template))
    by_symbol = np.zeros(model.weights.shape)
    pieces = [piece for piece in pileup.pieces if piece.read in chosen]
    for each in pileup.weighed(pieces, runs, model, job):
        start, stop = each.piece.start, each.piece.stop
        evidence[0, start : stop + 1] += each.log_ratios
        evidence[1, start : stop + 1] += each.mixed
        informed[each.informed] = True
        if covered[stop] - covered[start] >= _LEAST_DEPTH * (stop - start):
            by_base[start:stop] += each.by_base
            depth[start:stop] += 1
            by_symbol += each.by_symbol
    evidence[0, ~informed, DELETION:] = _UNINFORMED
    evidence[:, ~_possible_edits(template)] = -np.inf
    by_context = [np.bincount(runs.own, row, 4 * RUN) for row in (*by_base.T, depth)]
    return evidence, Events(np.array(by_context, np.float64).T, by_symbol)


def _weigh_near(
    places: I64, evidence: F32, pileup: Pileup, chosen: set[int], model: ErrorModel, job: Job
) -> None:
    size = len(pileup.template)
    starts, stops = ((places + shift).clip(0, size + 1) for shift in (-_REACH, _REACH))
    for start, stop in stretches(depth_of(starts, stops, size + 1) > 0).tolist():
        first, last = max(0, start - _REACH), min(size, stop + _REACH)
        near, _ = _weigh(pileup.between(first, last), chosen, model, job)
        evidence[:, start:stop] = near[:, start - first : stop - first]


def _possible_edits(template: U8) -> Bools:
    """Those that change it. A run is made longer or shorter only at its end."""
    possible, places = np.ones((len(template) + 1, EDITS), bool), np.arange(len(template))
    possible[places, template] = possible[places, INSERTIONS + template] = False
    possible[:-2, DELETION] = template[:-1] != template[1:]
    possible[-1, :INSERTIONS] = False
    possible[:, DELETION] &= len(template) > 1
    return possible


def _prior(template: U8) -> F32:
    """The log-odds of each edit, were each base to depend on the one before as it does so far."""
    pairs = np.bincount(4 * template[:-1] + template[1:], minlength=16).reshape(4, 4) + _PRIOR_PAIRS
    # A fifth letter stands for what is beyond the ends.
    logs: F64 = np.zeros((5, 5))
    logs[:4, :4], logs[4, :4] = np.log(pairs / pairs.sum(axis=1, keepdims=True)), np.log(1 / 4)
    before, base, after = np.indices((5, 5, 5)).reshape(3, -1)
    between, now = logs[:, None, :4] + logs[:4].T, logs[before, base] + logs[base, after]
    by_triplet = np.column_stack(
        [
            between[before, after] - now[:, None],
            logs[before, after] - now,
            between[before, base] - logs[before, base, None],
        ]
    )
    padded = np.concatenate([[4], template, [4, 4]])
    triplets = 25 * padded[:-2] + 5 * padded[1:-1] + padded[2:]
    return np.asarray(by_triplet.astype(np.float32).take(triplets, axis=0))


def best_edits(gains: F32, least: float, spacing: int) -> tuple[I64, I64]:
    """Their places and kinds, the best first, and none near a better one."""
    places, edits = np.divmod(np.flatnonzero(gains > least), EDITS)
    blocked, chosen = np.zeros(len(gains), bool), []
    for row in np.argsort(-gains[places, edits], kind="stable").tolist():
        if not blocked[place := places[row]]:
            blocked[max(0, place - spacing) : place + spacing + 1] = True
            chosen.append(row)
    return places[chosen], edits[chosen]


def _edited(template: U8, places: I64, edits: I64) -> tuple[U8, I64]:
    """And the old place of each new one, the end included."""
    letters, copies = np.append(template, np.uint8(0)), np.ones(len(template) + 1, np.int64)
    letters[places[edits < DELETION]] = edits[edits < DELETION]
    copies[places[edits == DELETION]], inserts = 0, edits >= INSERTIONS
    copies[places[inserts]] = 2
    letters, old_places = letters.repeat(copies), np.arange(len(copies)).repeat(copies)
    letters[offsets_of(copies)[places[inserts]]] = edits[inserts] - INSERTIONS
    return letters[:-1], old_places
