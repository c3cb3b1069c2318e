"""The reads' error rates, learned from them: by base, position in a run, and quality."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.consensus.columns import meanings
from msa_cli.kernels.reads.edits import INSERTED, LETTERS, SKIPPED
from msa_cli.model import DNA, F32, F64, I64, U8

RUN_POSITIONS = 4
"""This many positions in a run of one base have rates of their own; later ones share the last."""
NO_QUALITY = 61
"""This is the quality class of a base that has none. The other classes are Phred scores."""

_PRIOR_BASES = 200
"""A rate's prior weighs as much as this many bases."""
_MIN_RATE = 1e-6
_FITS = np.zeros((LETTERS, 4), bool)
_FITS[: len(DNA)] = meanings(DNA)


class Runs(NamedTuple):
    """A template's runs of one base."""

    starts: I64
    stops: I64
    """For each base, where its run starts and stops."""
    contexts: U8
    """The contexts that edits would give each position, as `weigh_edits` takes them."""
    own: U8
    """The context that each base has now."""

    @classmethod
    def of(cls, template: U8) -> "Runs":
        size, positions = len(template), np.arange(len(template))
        bounds = np.flatnonzero(np.diff(template, prepend=4, append=4))
        starts, stops = (each.repeat(np.diff(bounds)) for each in (bounds[:-1], bounds[1:]))
        contexts, first = np.zeros((size + 1, 6), np.uint8), RUN_POSITIONS * template
        contexts[:, :4] = RUN_POSITIONS * np.arange(4)
        contexts[positions + 1, template] = first + np.minimum(
            positions - starts + 1, RUN_POSITIONS - 1
        )
        contexts[:-1, 4] = first
        # A run that gains a base in front is weighed as if it had gained it at the end.
        later = np.where(positions > starts, positions - starts, stops - starts)
        contexts[:-1, 5] = first + np.minimum(later, RUN_POSITIONS - 1)
        return cls(starts, stops, contexts, contexts[positions, template])


class Events(NamedTuple):
    """The expected numbers of errors in the reads."""

    by_context: F64
    """The bases that are skipped, followed by an inserted copy, followed by another base, and
    all."""
    by_symbol: F64


class ErrorModel(NamedTuple):
    rates: F32
    weights: F32
    extend: float
    stated: F64
    """The chance of an error that each class of quality claims."""

    @classmethod
    def guessed(cls, classes: U8, error: float) -> "ErrorModel":
        """A first model, from the quality classes and the rate at which reads differ from a
        draft."""
        error = max(error, 0.003)
        stated = np.where(classes == NO_QUALITY, error, np.minimum(10 ** (classes / -10), 0.5))
        kinds = np.tile([error / 3, error / 6, error / 6], (4 * RUN_POSITIONS, 1))
        odds = np.tile(stated / 3, (3, 1))
        return cls._of(kinds, odds, error / 3, np.full((4, 4), 1 / 3), 0.1, stated)

    def refitted(self, events: Events) -> "ErrorModel":
        counts, bases = events.by_context[:, :3], events.by_context[:, 3:]
        overall = (counts.sum(axis=0) + 0.3) / (bases.sum() + 1)
        by_position = (
            counts.reshape(4, RUN_POSITIONS, 3).sum(axis=0),
            bases.reshape(4, RUN_POSITIONS, 1).sum(axis=0),
        )
        kinds = overall
        pooled = []
        for found, total in zip(*by_position, strict=True):
            kinds = _shrunk(found, total, kinds)
            pooled.append(kinds)
        kinds = _shrunk(counts, bases, np.tile(pooled, (4, 1)), 5 * _PRIOR_BASES)

        seen = np.maximum(events.by_symbol.reshape(-1, LETTERS, 6)[:, :4], 0)
        same = np.eye(4, dtype=bool)
        right, wrong = (seen[:, :, :4][:, pairs].sum(axis=1) for pairs in (same, ~same))
        found = np.stack([wrong, *seen[:, :, [INSERTED, SKIPPED]].sum(axis=1).T])
        # What qualities claim is scaled to fit, then gives way to what each class shows.
        scales = (found.sum(axis=1) + 1) / ((right * self.stated).sum() + 3)
        odds = _shrunk(found, right, scales[:, None] * self.stated)
        means = ((odds * right).sum(axis=1) + 0.3) / (right.sum() + 1)
        substitutions = np.where(same, 0, seen[:, :, :4].sum(axis=0) + 20)
        extend = 1 - (counts[:, 1:].sum() + 9) / (max(found[1].sum(), counts[:, 1:].sum()) + 10)
        return self._of(
            kinds,
            odds,
            means[:, None],
            4 * substitutions / substitutions.sum(),
            extend,
            self.stated,
        )

    @classmethod
    def _of(
        cls,
        kinds: F64,
        odds: F64,
        means: F64 | float,
        substitutions: F64,
        extend: float,
        stated: F64,
    ) -> "ErrorModel":
        """Build the tables that `weigh_edits` takes.

        `odds` are those of each class for a wrong, an inserted and a skipped base, and `means`
        their means. `substitutions[letter, base]` is the share of that base's wrong readings.
        """
        skip, copy, other = kinds.clip(_MIN_RATE, 0.45).T
        stay, means = 1 - copy - other, np.broadcast_to(means, (3, 1))
        reading = (1 - skip) * stay / (1 + means[0])
        inserting = (1 - extend) / stay
        rates = np.stack([reading, skip * stay, copy * inserting, other * inserting / 3], axis=1)
        odds = odds.clip(_MIN_RATE, 2)
        shares = np.full((LETTERS, 4), 1 / 3)
        shares[:4] = substitutions
        weights = np.empty((len(stated), LETTERS, 6))
        weights[:, :, :4] = np.where(_FITS, 1, odds[0, :, None, None] * shares)
        scales = (odds / means).clip(max=50)[:, :, None]
        # At full weight, skipping a base of a run would cost a poor stretch nothing.
        weights[:, :, INSERTED], weights[:, :, SKIPPED] = (
            scales[1],
            np.minimum(scales[2], scales[2] ** 0.5),
        )
        return cls(
            rates.astype(np.float32), weights.reshape(-1, 6).astype(np.float32), extend / 4, stated
        )


def _shrunk(counts: F64, totals: F64, prior: F64, prior_bases: int = _PRIOR_BASES) -> F64:
    return np.asarray((counts + prior_bases * prior) / (totals + prior_bases))
