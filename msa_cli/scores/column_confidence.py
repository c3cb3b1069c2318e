"""Confidence by column, and against a threshold."""

import numpy as np

from msa_cli.model.alignment import Alignment
from msa_cli.model.arrays import F64

ROUNDING = 1e-6
"""Allowed in a comparison, since a file's 0.7 is a little less in single precision."""


def column_confidence(alignment: Alignment) -> F64:
    """The mean of each column's residues; 0 where it has none."""
    columns, width = alignment.layout.columns, alignment.width
    sizes = np.bincount(columns, minlength=width)
    return np.bincount(columns, alignment.confidence, width) / np.maximum(sizes, 1)
