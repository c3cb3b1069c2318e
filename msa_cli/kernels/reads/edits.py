"""How much likelier a read would be after each one-base edit of its template.

Each base of the template is read or skipped, and then up to three bases are inserted. One pass
forward and one backward, in a narrow band, give the likelihood under every edit.
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F32, F64, I32, U8
from msa_cli.model.arrays import NDArray

BAND = 16
"""The band has this many cells at each position of the template."""
LONGEST_STEP = 8
"""The band's centre moves at most this far from one position to the next."""
DELETION = 4
"""Edits 0 to 3 substitute each base at a position, and this one deletes the base there."""
INSERTIONS = 5
"""The four edits from this one on insert each base before a position."""
EDITS = 9
"""Each position has this many edits."""
LETTERS = 16
"""A read's *symbol* is this times its quality class, plus its base's code."""
INSERTED = 4
"""This column of `weights` is for inserting a symbol."""
SKIPPED = 5
"""This column of `weights` is for skipping a template base beside a symbol."""

_PAD = 2 * BAND
_FLOOR = 1e-15
"""This is added to every cell, so that a band never sums to 0."""
_LEADING_BASE_WEIGHT = 0.02
"""Each base of the read before the template's start weighs this."""


@twinned
def weigh_edits(
    *,
    bases: U8,
    contexts: U8,
    rates: F32,
    symbols: NDArray[np.uint16],
    weights: F32,
    extend: float,
    centres: I32,
) -> tuple[float, F32, F32, F32]:
    """Return the read's log-likelihood, the likelihood ratio of each edit at each position, and two
    tables of expected counts of events.

    The first table is by template base: skipped, followed by an inserted copy, and followed by
    another inserted base. The second is by symbol, laid out as `weights` is.

    `bases` is the base before the template, then the template. Position j lies before its base j,
    and about `centres[j]` bases into the read. `contexts[j]` names six rows of `rates`: one for
    each of four bases at j, one for base j after a different base, and one for it after the same
    base. A row of `rates` weighs reading, skipping, inserting a copy, and inserting another base.

    A symbol's `weights` are for reading each of four bases as it, for inserting it, and for
    skipping a base beside it. Further insertions weigh `extend`.
    """
    size, length = len(bases) - 1, len(symbols)
    # Item _PAD + i is for the read's i-th base, or for the place after it.
    own, codes = np.zeros((6, length + 2 * _PAD)), np.full(length + 2 * _PAD, LETTERS)
    read = slice(_PAD + 1, _PAD + 1 + length)
    own[:, read], codes[read] = weights[symbols].T, symbols % LETTERS
    beside = np.pad(own[SKIPPED, read], 1, "edge")
    own[SKIPPED, _PAD : read.stop] = (beside[:-1] + beside[1:]) / 2
    more, lanes, steps = extend * own[INSERTED], np.arange(BAND), np.diff(centres).tolist()
    cells = centres[:, None] + lanes + (_PAD - BAND // 2)

    def at(band: F64, shift: int) -> F64:
        return np.concatenate([np.zeros(BAND), band, np.zeros(BAND)])[BAND + shift :][:BAND]

    def first(i: I32, base: int, context: int) -> F64:
        return np.asarray(own[INSERTED, i] * np.where(codes[i] == base, *rates[context, 2:]))

    def emitted(band: F64, step: int, i: I32, base: int, context: int) -> tuple[F64, F64]:
        reading, skipping = rates[context, :2]
        skipped = skipping * own[SKIPPED, i] * at(band, step)
        return reading * own[base, i] * at(band, step - 1), skipped

    def after_inserting(band: F64, i: I32) -> F64:
        return np.asarray(at(band, 1) + more[i + 2] * (at(band, 2) + more[i + 3] * at(band, 3)))

    def onward(band: F64, i: I32, base: int, context: int) -> F64:
        return band + first(i + 1, base, context) * after_inserting(band, i)

    def through(place: int, to: int, base: int, backward: F64) -> float:
        """Return the likelihood if the template has this base between these two positions."""
        context, step = contexts[place, base], centres[to] - centres[place]
        paired, skipped = emitted(forward[place], step, cells[to], base, context)
        return float(((paired + skipped) * onward(backward, cells[to], base, context)).sum())

    forward, log_likelihood = np.zeros((size + 1, BAND)), 0.0
    leading = _LEADING_BASE_WEIGHT ** np.abs(cells[0] - _PAD)
    forward[0] = np.where(cells[0] >= _PAD, leading, 0) + _FLOOR
    for place, (base, step, i) in enumerate(zip(bases[1:], steps, cells[1:], strict=True)):
        checkpoint()
        context = contexts[place, base]
        band = np.add(*emitted(forward[place], step, i, base, context))
        one, two, three = (first(i - k, base, context) * at(band, -k - 1) for k in range(3))
        band += one + more[i] * (two + more[i - 1] * three) + _FLOOR
        forward[place + 1] = band / band.sum()
        log_likelihood += np.log(band.sum())

    ratios, by_base, events = np.ones((size + 1, EDITS)), np.zeros((size, 3)), np.zeros_like(own)
    # One backward band holds if the next base follows a different base, and one if the same.
    backward = [(cells[size] == _PAD + length) + _FLOOR] * 2
    log_likelihood += np.log(forward[size] @ backward[0])
    for place in reversed(range(size + 1)):
        checkpoint()
        base = bases[place + 1] if place < size else LETTERS
        if place < size:
            following, i, step = bases[place + 2 :][:1].tolist(), cells[place + 1], steps[place]
            real, context = backward[[base] == following], contexts[place, base]
            edited = [through(place, place + 1, x, backward[[x] == following]) for x in range(4)]
            edited.append(at(forward[place], step) @ backward[[bases[place]] == following])
            total = edited[base]
            ratios[place, :INSERTIONS] = np.divide(edited, total)

            paired, skipped = emitted(forward[place], step, i, base, context)
            later = onward(real, i, base, context) / total
            events[base, i] += paired * later
            events[SKIPPED, i] += skipped * later
            inserted = (paired + skipped) * first(i + 1, base, context) * after_inserting(real, i)
            by_base[place, 0] = skipped @ later
            by_base[place, 1:] = np.bincount(codes[i + 1] != base, inserted / total, 2)

            backward = []
            for context in contexts[place, 4:]:
                later, here = onward(real, i, base, context), cells[place]
                band = rates[context, 0] * own[base, here + 1] * at(later, 1 - step)
                band += rates[context, 1] * own[SKIPPED, here] * at(later, -step)
                backward.append(band / real.sum() + _FLOOR)
        edited = [through(place, place, x, backward[int(x == base)]) for x in range(4)]
        total = forward[place] @ backward[int(bases[place] == base)]
        ratios[place, INSERTIONS:] = np.divide(edited, total)

    events[INSERTED] = 1 - events[:4].sum(axis=0)
    events[SKIPPED, read] = (events[SKIPPED, read] + events[SKIPPED, _PAD : read.stop - 1]) / 2
    by_symbol = np.stack([np.bincount(symbols, row[read], len(weights)) for row in events], 1)
    counts = by_base.astype(np.float32), by_symbol.astype(np.float32)
    return float(log_likelihood), ratios.astype(np.float32), *counts
