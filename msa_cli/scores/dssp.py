"""Helix, strand and coil from coordinates, by the rules of DSSP (Kabsch and Sander, 1983).

Its three helices are one state here, and so are its ladders and lone bridges.
"""

import numpy as np

from msa_cli.kernels.library.dense import squared_distances
from msa_cli.model import F32, I64, U8, Bools
from msa_cli.model.structures import C_ALPHA, Chain
from msa_cli.model.tracks import STATES

_HELIX, _STRAND, _COIL = map(STATES.index, "HEC")
_COUPLING = 0.42 * 0.20 * 332
"""This is DSSP's factor from inverse distances in ångströms to an energy in kcal/mol."""
_MAX_BOND_ENERGY = -0.5
"""A hydrogen bond has an energy below this, in kcal/mol."""
_MAX_BONDED_DISTANCE = 9
"""Two residues can bond only if their C-alpha atoms are closer than this, in ångströms."""
_MARGIN = 6
"""Arrays are padded by this many residues at each end, so that neighbours can always be indexed."""


def states_of(chain: Chain) -> U8:
    runs = chain.trace.runs(_MARGIN)
    positions = chain.backbone[:, C_ALPHA]
    distances = np.sqrt(squared_distances(positions, positions))
    if np.isnan(chain.backbone).any(axis=(1, 2)).mean() > 0.5:
        padded = np.pad(distances, _MARGIN, constant_values=np.inf)
        return _from_c_alphas(padded, runs)[_MARGIN:-_MARGIN]
    bonds = np.pad(_hydrogen_bonds(chain, distances, runs[_MARGIN:-_MARGIN]), _MARGIN)
    states, at = np.full(len(runs), _COIL, np.uint8), np.arange(_MARGIN, len(runs) - _MARGIN)
    near = np.argwhere(np.triu(distances < _MAX_BONDED_DISTANCE, 3)) + _MARGIN
    _mark_ladders(states, bonds, runs, *near.T)
    for turn in (4, 3, 5):
        turns = np.pad(bonds[at, at + turn] & (runs[at] == runs[at + turn]), _MARGIN)
        is_free = states != _STRAND
        for start in at[turns[at] & turns[at - 1]].tolist():
            if turn == 4 or is_free[start : start + turn].all():
                states[start : start + turn] = _HELIX
    return states[_MARGIN:-_MARGIN]


def _hydrogen_bonds(chain: Chain, distances: F32, runs: I64) -> Bools:
    """Return a matrix that says whether each C=O (rows) bonds to each N-H (columns)."""
    nitrogen, _, carbon, oxygen = chain.backbone.transpose(1, 0, 2)
    carbonyl = np.roll(carbon - oxygen, 1, axis=0)
    hydrogen = nitrogen + carbonyl / np.linalg.norm(carbonyl, axis=1, keepdims=True).clip(min=0.1)
    donates = (np.frombuffer(chain.letters, np.uint8) != ord("P")) & (runs == np.roll(runs, 1))
    i, j = np.nonzero((distances < _MAX_BONDED_DISTANCE) & donates)
    i, j = i[(j != i) & (j != i + 1)], j[(j != i) & (j != i + 1)]

    def inverse(a: F32, b: F32) -> F32:
        return np.asarray(1 / np.linalg.norm(a[i] - b[j], axis=1).clip(min=0.5))

    like = inverse(oxygen, nitrogen) + inverse(carbon, hydrogen)
    unlike = inverse(oxygen, hydrogen) + inverse(carbon, nitrogen)
    bonds = np.zeros(distances.shape, bool)
    bonds[i, j] = _COUPLING * (like - unlike) < _MAX_BOND_ENERGY
    return bonds


def _mark_ladders(states: U8, bonds: Bools, runs: I64, i: I64, j: I64) -> None:
    """Mark as strand the bridges among the pairs (i, j), and the bulges that link them. A bulge is
    at most one residue on one strand, and four on the other."""
    whole = (runs[i - 1] == runs[i + 1]) & (runs[j - 1] == runs[j + 1])
    parallel = (bonds[i - 1, j] & bonds[j, i + 1]) | (bonds[j - 1, i] & bonds[i, j + 1])
    antiparallel = (bonds[i, j] & bonds[j, i]) | (bonds[i - 1, j + 1] & bonds[j - 1, i + 1])
    for bridged, way in ((parallel & whole, 1), (antiparallel & whole, -1)):
        a, b = i[bridged], j[bridged]
        states[a] = states[b] = _STRAND
        steps = np.stack([a - a[:, None], way * (b - b[:, None])])
        linked = (steps.min(axis=0) >= 0) & (steps.min(axis=0) <= 2) & (steps.max(axis=0) <= 5)
        for one, other in np.argwhere(linked).tolist():
            for ends in (a[[one, other]], b[[one, other]]):
                states[ends.min() : ends.max()] = _STRAND


def _from_c_alphas(distances: F32, runs: I64) -> U8:
    """Assign states from C-alpha distances alone. A helix has two turns in a row, and a strand is
    extended and runs beside another."""
    states, at = np.full(len(runs), _COIL, np.uint8), np.arange(_MARGIN, len(runs) - _MARGIN)

    def span(back: int, ahead: int, least: float, most: float) -> Bools:
        length = distances[at - back, at + ahead]
        fits = (runs[at - back] == runs[at + ahead]) & (length > least) & (length < most)
        return np.pad(fits, _MARGIN)

    stretched = span(1, 1, 5.8, 7.6)
    i, j = np.nonzero((distances < 5.6) & stretched & stretched[:, None])
    beside = [np.maximum(distances[i - 1, j - way], distances[i + 1, j + way]) for way in (1, -1)]
    states[i[(np.abs(i - j) > 2) & (np.fmin(*beside) < 6.8)]] = _STRAND
    turns = span(0, 3, 4.4, 6.1) & span(0, 4, 5.3, 7)
    for start in at[turns[at] & turns[at - 1]].tolist():
        states[start : start + 4] = _HELIX
    return states
