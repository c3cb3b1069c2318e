"""What the context nets read: FEATURES numbers for each residue. Training uses the same code."""

import numpy as np

from msa_cli.kernels.library.sparse import Coo
from msa_cli.model import F32, U8

FEATURES = 32
_SURROUNDINGS = 10
"""So many of a letter's coordinates are also averaged over the residues around it."""
_REACH = 40
"""That average reaches this many residues to each side, so a far domain has no say in it."""
_SPAN_LIMITS = np.array([8, 16, 32, 64])
"""A base's chance of pairing is split by the side of its partner, and by these distances."""


def protein_features(coordinates: F32, codes: U8) -> F32:
    """`coordinates` has a row for each letter."""
    own, positions = coordinates[codes], np.arange(len(codes))
    sums = np.zeros((len(codes) + 1, _SURROUNDINGS))
    np.cumsum(own[:, :_SURROUNDINGS], axis=0, dtype=np.float64, out=sums[1:])
    starts, stops = (
        np.maximum(positions - _REACH, 0),
        np.minimum(positions + _REACH + 1, len(codes)),
    )
    around = (sums[stops] - sums[starts]) / np.sqrt(_REACH * (stops - starts))[:, None] * 4
    return np.hstack([own, around], dtype=np.float32)


def rna_features(coordinates: F32, codes: U8, base_pairs: Coo, usual_length: float) -> F32:
    """`base_pairs` holds the probabilities that two of the bases pair. The row's length beside its
    family's says how far its ends are likely to be the RNA's own."""
    spans, sides = base_pairs["column"] - base_pairs["row"], 2 * (len(_SPAN_LIMITS) + 1)
    kinds = 2 * np.searchsorted(_SPAN_LIMITS, abs(spans)) + (spans > 0)
    chances = np.bincount(
        base_pairs["row"] * sides + kinds, 2 * base_pairs["value"], len(codes) * sides
    ).reshape(len(codes), -1, 2)
    excess = np.log(len(codes) / usual_length)
    unlike = np.tile(np.clip([4 * excess, -4 * excess], 0, 2), (len(codes), 1))
    columns = coordinates[codes], chances.reshape(-1, sides), chances.sum(axis=1), unlike
    features = np.hstack(columns, dtype=np.float32)
    return np.pad(features, ((0, 0), (0, FEATURES - features.shape[1])))
