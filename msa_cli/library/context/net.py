"""A small convolutional net that reads one sequence, and describes the place of each residue.

`benchmarks/training/network.py` is its twin in PyTorch, and writes the two files of weights.
"""

from functools import cache
from pathlib import Path

import numpy as np

from msa_cli.kernels.library.posterior import VECTOR_SIZE
from msa_cli.kernels.neural.quantized import Weights
from msa_cli.kernels.neural.transformer import layer_norm
from msa_cli.library.context.features import FEATURES
from msa_cli.model import F32

BIAS, OPENING = VECTOR_SIZE, VECTOR_SIZE + 1
"""After its vector, a residue's outputs are what it adds to the log-odds of any match, and the log
weight of a gap after it."""
FOLDER = Path(__file__).parent


class Net:
    def __init__(self, path: Path) -> None:
        stored = np.load(path)
        arrays = {name: stored[name].astype(np.float32) for name in stored.dtype.names}
        self.coordinates: F32 = arrays["coordinates"]
        """The numbers that stand for each letter."""
        self.letters: F32 = arrays["letters"]
        """What the net adds to the log-odds of each two standard letters."""
        self.couplings: F32 = arrays["couplings"]
        """For `trust.py`. The net itself does not read them."""
        self._first, self._window = (
            Weights.of(arrays["first"]),
            arrays["first"].shape[1] // FEATURES,
        )
        dilations = arrays["dilations"].astype(int).tolist()
        self._layers = list(
            zip(map(Weights.of, arrays["layers"]), arrays["biases"], dilations, strict=True)
        )
        self._last, self._last_biases = Weights.of(arrays["last"]), arrays["last_biases"]
        self._ones, self._zeros = (
            np.ones_like(arrays["biases"][0]),
            np.zeros_like(arrays["biases"][0]),
        )

    def outputs(self, features: F32) -> F32:
        length = len(features)
        state = np.zeros((length, len(self._ones)), np.float32)
        self._first.apply(_taps(features, self._window, 1), state)
        for weights, biases, dilation in self._layers:
            inputs = _taps(self._normalised(state), 3, dilation)
            state += weights.apply(inputs, biases[None].repeat(length, axis=0), gelu=True)
        return self._last.apply(
            self._normalised(state), self._last_biases[None].repeat(length, axis=0)
        )

    def _normalised(self, state: F32) -> F32:
        normal = np.empty_like(state)
        layer_norm(inputs=state, gain=self._ones, bias=self._zeros, epsilon=1e-5, outputs=normal)
        return normal


@cache
def built_in_net(is_nucleotide: bool) -> Net:
    return Net(FOLDER / ("rna.npy" if is_nucleotide else "protein.npy"))


def _taps(rows: F32, count: int, dilation: int) -> F32:
    """Each row among its neighbours, side by side. Beyond the ends lie zeros."""
    reach = count // 2 * dilation
    padded = np.zeros((len(rows) + 2 * reach, rows.shape[1]), np.float32)
    padded[reach:-reach] = rows
    return np.concatenate([padded[tap * dilation :][: len(rows)] for tap in range(count)], axis=1)
