"""The terms of a structure: the shape around each residue, and distance after superposition."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.dense import dot_products, squared_distances
from msa_cli.kernels.library.sparse import Coo
from msa_cli.kernels.library.superposition import fit_motions
from msa_cli.library.settings import GEOMETRY
from msa_cli.library.track_terms import Letters
from msa_cli.model import F32, F64
from msa_cli.model.tracks import Trace

_SPANS = np.array([(-1, 1), (-2, 1), (-1, 2), (-2, 2), (-3, 3), (-4, 0), (0, 4), (-6, 0), (0, 6)])
"""A residue's local shape is described by the distances between its neighbours at these offsets."""
_USUAL_DISTANCES = np.array([6, 7.5, 7.5, 9.5, 13, 9.5, 9.5, 13, 13], np.float32)
"""These stand in for the distances that cross a chain's end or a break, in ångströms."""
_DISTANCE_SPREADS = np.array([0.6, 1.8, 1.8, 2.6, 3.5, 2.8, 2.8, 4, 4], np.float32)
"""Each distance is divided by how much it usually varies."""
_NEIGHBOUR_RADIUS = 11
"""A residue this many ångströms away counts as half a neighbour."""
_SIDE_SPREAD = 6
"""The counts of neighbours on either side of a residue are divided by this."""
_CHAIN_SPREAD = 7
"""The counts of neighbours later and earlier in the chain are divided by this."""
_MIN_CHAIN_SEPARATION = 5
"""A neighbour counts as later or earlier only if it is this many residues along the chain."""
_MIN_PAIR_WEIGHT = 0.02
_MIN_PAIRS = 8
"""A superposition needs this many pairs of residues."""
_FITTING_ROUNDS = 3


class Fold(NamedTuple):
    """The features of one structure that are compared, residue by residue."""

    frames: F32
    """Each residue has a position, and the directions of its side chain and of the main chain."""
    shapes: F32
    trust: F32

    @classmethod
    def of(cls, trace: Trace) -> "Fold":
        margin, positions = _SPANS.max(), np.nan_to_num(trace.positions)
        padded = np.pad(trace.positions, ((margin, margin), (0, 0)), constant_values=np.nan)
        at = np.arange(len(positions)) + margin
        runs = trace.runs(margin)
        starts, stops = at[:, None] + _SPANS[:, 0], at[:, None] + _SPANS[:, 1]
        spans = np.sqrt(((padded[starts] - padded[stops]) ** 2).sum(axis=2))
        spans = np.where(runs[starts] == runs[stops], spans, _USUAL_DISTANCES) / _DISTANCE_SPREADS
        is_inner = (runs[at - 1] == runs[at + 1])[:, None]
        before, after = padded[at - 1], padded[at + 1]
        side, along = (
            np.where(is_inner, way / (np.sqrt((way**2).sum(axis=1, keepdims=True)) + 1e-6), 0)
            for way in (2 * positions - before - after, after - before)
        )
        shapes = np.hstack([spans, _neighbours(positions, side, trace.trust)])
        frames = np.stack([positions, GEOMETRY.side * side, GEOMETRY.along * along], axis=1)
        shapes = shapes / np.float32(shapes.shape[1] ** 0.5)
        return cls(frames.astype(np.float32), shapes, trace.trust)


def _neighbours(positions: F32, side: F32, trust: F32) -> F32:
    """Count each residue's neighbours in four ways: on its side chain's side, on the other side,
    much later in the chain, and much earlier."""
    beyond = np.sqrt(squared_distances(positions, positions)) - _NEIGHBOUR_RADIUS
    near = trust * (0.5 - beyond / 6).clip(0, 1)
    np.fill_diagonal(near, 0)
    faces = dot_products(side, positions) > (side * positions).sum(axis=1, keepdims=True)
    by_side = [(near * each).sum(axis=1) / _SIDE_SPREAD for each in (faces, ~faces)]
    later, earlier = np.triu(near, _MIN_CHAIN_SEPARATION), np.tril(near, -_MIN_CHAIN_SEPARATION)
    return np.stack([*by_side, *(each.sum(axis=1) / _CHAIN_SPREAD for each in (later, earlier))], 1)


class Geometry:
    """The log-odds that two structures add to the matches of their residues."""

    def __init__(self, first: Fold, second: Fold, letters: Letters) -> None:
        self._first, self._second = first, second
        self._trust = first.trust[:, None] * second.trust
        self._letters = letters.times(-GEOMETRY.letters)
        distances = np.sqrt(squared_distances(first.shapes, second.shapes))
        self._shapes = GEOMETRY.same_shape - GEOMETRY.shape * distances

    def log_odds(self, posteriors: Coo | None) -> F32:
        """Return log-odds from local shape and, given posteriors, from superposing by them."""
        a, b = self._first, self._second
        if posteriors is None or (moved := _superposed(a, b, posteriors)) is None:
            return self._trust * (self._letters + self._shapes)
        squares = squared_distances(moved.reshape(-1, 9), b.frames.reshape(-1, 9))
        reach = np.float32(GEOMETRY.reach**2)
        closeness = GEOMETRY.close * reach / (reach + squares) - GEOMETRY.far
        shapes = GEOMETRY.shape_once_superposed * self._shapes
        return self._trust * (self._letters + shapes + closeness)


def _superposed(a: Fold, b: Fold, posteriors: Coo) -> F32 | None:
    """Return A's frames superposed on B, or None if too few pairs are likely.

    A motion is fitted from each stretch of A, and each residue takes the one that best fits its
    neighbours in the chain. So the domains on either side of a hinge both fit.
    """
    weights = posteriors["value"] * a.trust[posteriors["row"]] * b.trust[posteriors["column"]]
    is_likely = weights > _MIN_PAIR_WEIGHT
    pairs, weights = posteriors.compress(is_likely), weights[is_likely]
    if len(pairs) < _MIN_PAIRS:
        return None
    residues, half = np.arange(len(a.trust)), GEOMETRY.stretch // 2
    around = np.searchsorted(pairs["row"], residues[:, None] + [-half, half + 1])
    ranges = around[half::half]
    motions, closeness = fit_motions(
        moving=a.frames[pairs["row"], 0],
        fixed=b.frames[pairs["column"], 0],
        weights=weights,
        seeds=np.vstack([[0, len(pairs)], ranges[ranges[:, 1] - ranges[:, 0] >= _MIN_PAIRS]]),
        reach=GEOMETRY.fitting_reach,
        rounds=_FITTING_ROUNDS,
    )
    sums: F64 = np.zeros((len(motions), len(pairs) + 1))
    np.cumsum(closeness * weights, axis=1, out=sums[:, 1:])
    fits = sums[:, around[:, 1]] - sums[:, around[:, 0]]
    fits[sums[:, -1].argmax()] += GEOMETRY.rigidity
    chosen = motions.reshape(-1, 4, 3)[fits.argmax(axis=0)]
    moved = (a.frames[:, :, :, None] * chosen[:, None, :3]).sum(axis=2)
    moved[:, 0] += chosen[:, 3]
    return np.asarray(moved)
