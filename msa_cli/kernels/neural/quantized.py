"""Matrix products in bytes, several times quicker than in floats and the same on every machine.

Both factors are first rotated by a Hadamard matrix, which leaves their product as it is and spreads
a neural network's few huge values over their neighbours. Each row is then scaled so that, by the
Cauchy-Schwarz inequality, 64 products at a time can be summed in 16 bits.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model import F32, U8

BLOCK = 32
"""The Hadamard matrix has this size, so a row's length must be a multiple of it."""
PANEL = 16
"""The weights of this many rows are interleaved in one panel."""
_SPAN = 128
"""This many columns are summed in 16 bits: the even pairs in one sum, and the odd in another."""
_MAX_VALUE = 90
"""A quantized value is at most this in magnitude."""
_MAX_NORM = 176
"""The values in one such sum have at most this Euclidean norm, before rounding adds up to 4."""
_HADAMARD = np.float32(-1) ** np.bitwise_count(np.arange(BLOCK)[:, None] & np.arange(BLOCK))


class Weights(NamedTuple):
    panels: U8
    """Each group of 16 rows by four columns is stored as 64 bytes, with 90 added to each value."""
    scales: F32
    """Each row's products are multiplied by its scale."""

    @classmethod
    def of(cls, matrix: F32) -> "Weights":
        rows, columns = matrix.shape
        panels = np.full((-(-rows // PANEL), columns // 4, 4 * PANEL), _MAX_VALUE, np.uint8)
        return cls(panels, quantize_weights(matrix=matrix, panels=panels))

    def apply(self, inputs: F32, outputs: F32, gelu: bool = False) -> F32:
        """Adds `inputs @ matrix.T` to the outputs."""
        panels, scales = self
        add_products(inputs=inputs, panels=panels, scales=scales, outputs=outputs, gelu=gelu)
        return outputs


def _quantized(matrix: F32) -> tuple[F32, F32]:
    rotated = (matrix.reshape(-1, BLOCK) @ _HADAMARD).reshape(matrix.shape)
    spans = np.pad(rotated, ((0, 0), (0, -matrix.shape[1] % _SPAN)))
    lengths = np.sqrt((spans**2).reshape(len(matrix), -1, _SPAN // 4, 2, 2).sum(axis=(2, 4)))
    by_norm, by_value = lengths.max(axis=(1, 2)) / _MAX_NORM, abs(rotated).max(axis=1) / _MAX_VALUE
    steps = np.maximum(by_norm, by_value).clip(min=1e-30)
    return np.rint(rotated / steps[:, None]), steps


@twinned
def quantize_weights(*, matrix: F32, panels: U8) -> F32:
    """Fills the panels, and returns the scales."""
    values, steps = _quantized(matrix)
    rows = np.arange(len(matrix))
    by_row = panels.reshape(len(panels), -1, PANEL, 4)
    by_row[rows // PANEL, :, rows % PANEL] = values.reshape(len(matrix), -1, 4) + _MAX_VALUE
    return np.asarray(steps / BLOCK, np.float32)


@twinned
def add_products(*, inputs: F32, panels: U8, scales: F32, outputs: F32, gelu: bool) -> None:
    """Add the product of the inputs and the weights to `outputs`. With `gelu`, each sum x is then
    multiplied by the normal distribution function at x."""
    values, steps = _quantized(inputs)
    by_row = panels.reshape(len(panels), -1, PANEL, 4).transpose(0, 2, 1, 3)
    weights = by_row.reshape(-1, inputs.shape[1])[: len(scales)].astype(np.float32) - _MAX_VALUE
    outputs += values @ weights.T * steps[:, None] * scales  # Whole numbers, so BLAS is exact.
    if gelu:
        outputs *= 0.5 + 0.5 * np.tanh(outputs * (0.7978846 + 0.03567741 * outputs**2))
