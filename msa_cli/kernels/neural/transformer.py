"""The steps of a transformer other than its matrix products. Each row of an array is a token."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import F32


@twinned
def layer_norm(*, inputs: F32, gain: F32, bias: F32, epsilon: float, outputs: F32) -> None:
    """Normalise each row into `outputs`. A row's length must be a multiple of 16."""
    centred = inputs - inputs.mean(axis=1, keepdims=True)
    outputs[:] = centred / np.sqrt((centred**2).mean(axis=1, keepdims=True) + epsilon) * gain + bias


@twinned
def attend(*, projected: F32, cosines: F32, sines: F32, outputs: F32) -> None:
    """Compute self-attention with rotary positions.

    A row of `projected` holds a token's queries, keys and values. A head has two dimensions for
    each column of `cosines`, and their number must be a multiple of eight. The C twin sums in
    integers, and its error is within 1% of the largest value.
    """
    tokens, half = len(projected), cosines.shape[1]
    cosines, sines = cosines[:tokens], sines[:tokens]
    by_head = projected.reshape(tokens, 3, -1, 2 * half)

    def rotated(vectors: F32) -> F32:
        a, b = vectors[:, :half], vectors[:, half:]
        return np.hstack([a * cosines - b * sines, b * cosines + a * sines])

    for head in range(by_head.shape[2]):
        checkpoint()
        queries, keys, values = by_head[:, :, head].transpose(1, 0, 2)
        logits = rotated(queries) @ rotated(keys).T / (2 * half) ** 0.5
        weights = np.exp(logits - logits.max(axis=1, keepdims=True))
        attended = weights @ values / weights.sum(axis=1, keepdims=True)
        outputs[:, 2 * half * head : 2 * half * (head + 1)] = attended
