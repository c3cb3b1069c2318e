"""The confidence of columns, from that of their residues."""

import numpy as np

from msa_cli.model import F64, Alignment

ROUNDING = 1e-6
"""A confidence may miss a threshold by this much, as 0.7 is a little less in single precision."""


def column_confidence(alignment: Alignment) -> F64:
    """Return the mean confidence of each column's residues, or 0 for a column with none."""
    columns, width = alignment.layout.columns, alignment.width
    sizes = np.bincount(columns, minlength=width)
    return np.bincount(columns, alignment.confidence, width) / np.maximum(sizes, 1)
