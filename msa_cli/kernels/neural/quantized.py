"""Matrix products in bytes, several times quicker than in floats and the same on every machine.

Both factors are first turned by a Hadamard matrix, which leaves their product as it is and spreads
a neural network's few huge values over their neighbours. Each row is then scaled so that, by the
Cauchy-Schwarz inequality, 64 products at a time can be summed in 16 bits.
"""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model.arrays import F32, U8

BLOCK = 32
"""A row's length is a multiple of this."""
PANEL = 16
_SPAN, _LARGEST, _LONGEST = 128, 90, 176
"""In a span, neither the even nor the odd pairs are longer as a vector than this, before rounding
adds at most 4."""
_HADAMARD = 1 - 2 * (np.bitwise_count(np.arange(BLOCK)[:, None] & np.arange(BLOCK)) & 1).astype(
    "f4"
)


class Weights(NamedTuple):
    panels: U8
    """For every 16 rows, and every four columns, those 64 values plus 90."""
    scales: F32
    """Of each row."""

    @classmethod
    def of(cls, matrix: F32) -> "Weights":
        rows, columns = matrix.shape
        panels = np.full((-(-rows // PANEL), columns // 4, 4 * PANEL), _LARGEST, np.uint8)
        return cls(panels, quantize_weights(matrix=matrix, panels=panels))

    def apply(self, inputs: F32, outputs: F32, gelu: bool = False) -> F32:
        """Adds `inputs @ matrix.T` to the outputs."""
        add_products(
            inputs=inputs, panels=self.panels, scales=self.scales, outputs=outputs, gelu=gelu
        )
        return outputs


def _quantized(matrix: F32) -> tuple[F32, F32]:
    turned = (matrix.reshape(-1, BLOCK) @ _HADAMARD).reshape(matrix.shape)
    spans = np.pad(turned, ((0, 0), (0, -matrix.shape[1] % _SPAN)))
    lengths = np.sqrt((spans**2).reshape(len(matrix), -1, _SPAN // 4, 2, 2).sum(axis=(2, 4)))
    steps = np.maximum(lengths.max(axis=(1, 2)) / _LONGEST, np.abs(turned).max(axis=1) / _LARGEST)
    steps = steps.clip(min=1e-30)
    return np.rint(turned / steps[:, None]), steps


@twinned
def quantize_weights(*, matrix: F32, panels: U8) -> F32:
    """Fills the panels, and returns the scales."""
    values, steps = _quantized(matrix)
    rows = np.arange(len(matrix))
    by_row = panels.reshape(len(panels), -1, PANEL, 4)
    by_row[rows // PANEL, :, rows % PANEL] = values.reshape(len(matrix), -1, 4) + _LARGEST
    return np.asarray(steps / BLOCK, np.float32)


@twinned
def add_products(*, inputs: F32, panels: U8, scales: F32, outputs: F32, gelu: bool) -> None:
    """With `gelu`, each sum x is then multiplied by the normal distribution function at x."""
    values, steps = _quantized(inputs)
    by_row = panels.reshape(len(panels), -1, PANEL, 4).transpose(0, 2, 1, 3)
    weights = by_row.reshape(-1, inputs.shape[1])[: len(scales)].astype(np.float32) - _LARGEST
    outputs += values @ weights.T * steps[:, None] * scales  # Whole numbers, so BLAS is exact.
    if gelu:
        outputs *= 0.5 + 0.5 * np.tanh(outputs * (0.7978846 + 0.03567741 * outputs**2))
