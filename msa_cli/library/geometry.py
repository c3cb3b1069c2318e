"""The terms of a structure: the shape around each residue, and distance after superposition."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.dense import dot_products, squared_distances
from msa_cli.kernels.library.sparse import Coo
from msa_cli.kernels.library.superposition import fit_motions
from msa_cli.library.settings import GEOMETRY
from msa_cli.library.track_terms import Letters
from msa_cli.model.arrays import F32, F64
from msa_cli.model.tracks import Trace

# In ångströms: between the residues at these offsets, the usual distance and how far it varies.
_SPANS = np.array([(-1, 1), (-2, 1), (-1, 2), (-2, 2), (-3, 3), (-4, 0), (0, 4), (-6, 0), (0, 6)])
_USUAL = np.array([6, 7.5, 7.5, 9.5, 13, 9.5, 9.5, 13, 13], np.float32)
_SPREADS = np.array([0.6, 1.8, 1.8, 2.6, 3.5, 2.8, 2.8, 4, 4], np.float32)
_NEIGHBOURHOOD, _SIDE_SPREAD, _CHAIN_SPREAD, _FAR_ALONG = 11, 6, 7, 5
_LEAST_WEIGHT, _FEWEST_PAIRS, _FITS = 0.02, 8, 3


class Fold(NamedTuple):
    frames: F32
    """For each residue: its position, the way that its side chain points, and that of the chain."""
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
        spans = np.where(runs[starts] == runs[stops], spans, _USUAL) / _SPREADS
        is_inner = (runs[at - 1] == runs[at + 1])[:, None]
        side, along = (
            np.where(is_inner, way / (np.sqrt((way**2).sum(axis=1, keepdims=True)) + 1e-6), 0)
            for way in (
                2 * positions - padded[at - 1] - padded[at + 1],
                padded[at + 1] - padded[at - 1],
            )
        )
        shapes = np.hstack([spans, _neighbours(positions, side, trace.trust)])
        frames = np.stack([positions, GEOMETRY.side * side, GEOMETRY.along * along], axis=1)
        return cls(
            frames.astype(np.float32), shapes / np.float32(shapes.shape[1] ** 0.5), trace.trust
        )


def _neighbours(positions: F32, side: F32, trust: F32) -> F32:
    """On the side chain's side and on the other; much later in the chain, and much earlier."""
    beyond = np.sqrt(squared_distances(positions, positions)) - _NEIGHBOURHOOD
    near = trust * (0.5 - beyond / 6).clip(0, 1)
    np.fill_diagonal(near, 0)
    faces = dot_products(side, positions) > (side * positions).sum(axis=1, keepdims=True)
    by_side = [(near * each).sum(axis=1) / _SIDE_SPREAD for each in (faces, ~faces)]
    later, earlier = np.triu(near, _FAR_ALONG), np.tril(near, -_FAR_ALONG)
    return np.stack([*by_side, *(each.sum(axis=1) / _CHAIN_SPREAD for each in (later, earlier))], 1)


class Geometry:
    """Of one pair of structures."""

    def __init__(self, first: Fold, second: Fold, letters: Letters) -> None:
        self._first, self._second = first, second
        self._trust = first.trust[:, None] * second.trust
        self._letters = letters.times(-GEOMETRY.letters)
        apart = np.sqrt(squared_distances(first.shapes, second.shapes))
        self._shapes = GEOMETRY.same_shape - GEOMETRY.shape * apart

    def log_odds(self, posteriors: Coo | None) -> F32:
        """By shape alone; or, given the posteriors so far, after superposing by them."""
        a, b = self._first, self._second
        if posteriors is None or (moved := _superposed(a, b, posteriors)) is None:
            return self._trust * (self._letters + self._shapes)
        squares = squared_distances(moved.reshape(-1, 9), b.frames.reshape(-1, 9))
        reach = np.float32(GEOMETRY.reach**2)
        closeness = GEOMETRY.close * reach / (reach + squares) - GEOMETRY.far
        return self._trust * (
            self._letters + GEOMETRY.shape_once_superposed * self._shapes + closeness
        )


def _superposed(a: Fold, b: Fold, posteriors: Coo) -> F32 | None:
    """A's frames on B. A motion is grown from each stretch of A, and each residue takes the one
    that best fits its neighbours in the chain, so the parts on either side of a hinge both fit."""
    weights = posteriors["value"] * a.trust[posteriors["row"]] * b.trust[posteriors["column"]]
    pairs, weights = posteriors.compress(weights > _LEAST_WEIGHT), weights[weights > _LEAST_WEIGHT]
    if len(pairs) < _FEWEST_PAIRS:
        return None
    residues, half = np.arange(len(a.trust)), GEOMETRY.stretch // 2
    around = np.searchsorted(pairs["row"], residues[:, None] + [-half, half + 1])
    seeds = around[half::half]
    motions, closeness = fit_motions(
        moving=a.frames[pairs["row"], 0],
        fixed=b.frames[pairs["column"], 0],
        weights=weights,
        seeds=np.vstack([[0, len(pairs)], seeds[seeds[:, 1] - seeds[:, 0] >= _FEWEST_PAIRS]]),
        reach=GEOMETRY.fitting_reach,
        rounds=_FITS,
    )
    sums: F64 = np.zeros((len(motions), len(pairs) + 1))
    np.cumsum(closeness * weights, axis=1, out=sums[:, 1:])
    fits = sums[:, around[:, 1]] - sums[:, around[:, 0]]
    fits[sums[:, -1].argmax()] += GEOMETRY.rigidity
    chosen = motions.reshape(-1, 4, 3)[fits.argmax(axis=0)]
    moved = (a.frames[:, :, :, None] * chosen[:, None, :3]).sum(axis=2)
    moved[:, 0] += chosen[:, 3]
    return np.asarray(moved)
