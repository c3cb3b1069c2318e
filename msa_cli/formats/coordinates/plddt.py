"""How far to trust each residue, where the B-factor column holds a predictor's confidence."""

import re

import numpy as np

from msa_cli.kernels.library.dense import squared_distances
from msa_cli.model.arrays import F32, F64
from msa_cli.model.structures import C_ALPHA

_PREDICTED = r"(?i)pLDDT|_ma_qa_metric|AlphaFold\S* (\S+ )*?prediction|ESMFold|ColabFold"
_MEASURED = r"(?i)X-RAY|NMR|ELECTRON|NEUTRON|DIFFRACTION"
_DOUBTFUL, _CONFIDENT = 50, 70
"""AlphaFold's own bounds on pLDDT."""
_CONTACT = 10
_FAINT, _CLEAR = 0.3, 0.5
"""Correlations."""


def is_predicted(text: str, method: str) -> bool | None:
    """By the file's heading and experimental method; None if they do not say."""
    if re.search(_MEASURED, method):
        return False
    return True if re.search(_PREDICTED, text.partition("\nATOM")[0]) else None


def trust_in(factors: F64, positions: F32, predicted: bool | None) -> F32:
    """From the B-factors of the backbone's atoms, and the C-alphas' positions."""
    highest = factors[:, C_ALPHA].max()
    percent = factors * (100 if highest <= 1 else 1)
    if predicted is None:
        predicted = _seem_confidences(percent, positions)
    if not (predicted and highest > 0):
        return np.ones(len(factors), np.float32)
    shares = (percent[:, C_ALPHA] - _DOUBTFUL) / (_CONFIDENT - _DOUBTFUL)
    return np.asarray(shares.clip(0, 1), np.float32)


def _seem_confidences(percent: F64, positions: F32) -> bool:
    """A B-factor differs from atom to atom, and is low where a residue is buried. pLDDT is high
    there, and most predictors give all of a residue's atoms the same."""
    own = percent[:, C_ALPHA]
    if not (0 <= own.min() < own.max() <= 100 and own.max() > _DOUBTFUL):
        return False
    buried = (squared_distances(positions, positions) < _CONTACT**2).sum(axis=1)
    agreement = np.corrcoef(own, buried)[0, 1] if buried.std() else 0
    is_high = own.max() >= _CONFIDENT and own.mean() > own.max() / 2
    if (percent[:, 0] == own).all() and (percent[:, 2] == own).all():
        return bool(agreement > (-_FAINT if is_high else _FAINT))
    return bool(agreement > (_FAINT if is_high else _CLEAR))
