"""ESM-2's forward pass (Lin and others, Science 2023), from residues to its last layer."""

from typing import NamedTuple

import numpy as np

from msa_cli.kernels.neural.quantized import Weights
from msa_cli.kernels.neural.transformer import attend, layer_norm
from msa_cli.model import F32, U8
from msa_cli.model.language_model import Checkpoint

WINDOW = 1022
"""The model was trained on at most this many residues at once."""
_WINDOW_OVERLAP = 128
_UNMASKED_SHARE = 1 - 0.15 * 0.8
"""Training zeroed masked tokens and scaled the rest up, so unmasked input is scaled down."""
_ROTARY_BASE = 10_000
_Norm = tuple[F32, F32]
"""A layer normalisation has a gain and a bias."""


def memory_needed(checkpoint: Checkpoint, residues: int) -> tuple[float, float]:
    """Return the bytes for the weights with this many residues' vectors, and for each thread."""
    width, inner = checkpoint.width, checkpoint.inner_width
    weights = checkpoint.layers * width * (4 * width + 2 * inner)
    return weights + 8 * width * inner + 8 * residues * width, 8 * WINDOW * (5 * width + inner)


class _Linear(NamedTuple):
    weights: Weights
    bias: F32

    def __call__(self, inputs: F32, outputs: F32, gelu: bool = False) -> None:
        outputs[:] = self.bias
        self.weights.apply(inputs, outputs, gelu)

    def add(self, inputs: F32, outputs: F32) -> None:
        outputs += self.bias
        self.weights.apply(inputs, outputs)


class _Layer(NamedTuple):
    attention_norm: _Norm
    project: _Linear
    mix: _Linear
    norm: _Norm
    widen: _Linear
    narrow: _Linear


class Esm:
    def __init__(self, checkpoint: Checkpoint, letters: str) -> None:
        """`letters` gives the letter of each code that `embed` will be passed."""
        self.width, self._inner = width, inner = checkpoint.width, checkpoint.inner_width
        self._epsilon, tensor = checkpoint.epsilon, checkpoint.tensor
        assert tensor

        def norm(name: str) -> _Norm:
            return tensor(f"{name}.weight", width), tensor(f"{name}.bias", width)

        def linear(rows: int, columns: int, *names: str) -> _Linear:
            parts = [Weights.of(tensor(f"{name}.weight", rows, columns)) for name in names]
            bias = np.concatenate([tensor(f"{name}.bias", rows) for name in names])
            return _Linear(Weights(*map(np.concatenate, zip(*parts, strict=True))), bias)

        def layer(name: str) -> _Layer:
            roles = (f"{name}.attention.self.{role}" for role in ("query", "key", "value"))
            return _Layer(
                norm(f"{name}.attention.LayerNorm"),
                linear(width, width, *roles),
                linear(width, width, f"{name}.attention.output.dense"),
                norm(f"{name}.LayerNorm"),
                linear(inner, width, f"{name}.intermediate.dense"),
                linear(width, inner, f"{name}.output.dense"),
            )

        self._layers = [layer(f"encoder.layer.{number}") for number in range(checkpoint.layers)]
        self._last_norm = norm("encoder.emb_layer_norm_after")
        known = checkpoint.vocabulary
        wanted = (*letters, "<cls>", "<eos>")
        tokens = [known.index(each if each in known else "X") for each in wanted]
        embeddings = tensor("embeddings.word_embeddings.weight", len(known), width)
        scale = np.float32(_UNMASKED_SHARE if checkpoint.token_dropout else 1)
        self._token_vectors = embeddings[tokens] * scale
        half = width // checkpoint.heads // 2
        angles = np.outer(np.arange(WINDOW + 2), _ROTARY_BASE ** (-np.arange(half) / half))
        self._cosines, self._sines = (f(angles).astype(np.float32) for f in (np.cos, np.sin))

    def embed(self, codes: U8) -> F32:
        """A vector for each residue. A long protein is read in windows, blended where they meet."""
        if len(codes) <= WINDOW:
            return self._last_layer(codes)
        count = -(-(len(codes) - _WINDOW_OVERLAP) // (WINDOW - _WINDOW_OVERLAP))
        size = -(-(len(codes) - _WINDOW_OVERLAP) // count) + _WINDOW_OVERLAP
        inward = np.minimum(np.arange(size), np.arange(size)[::-1])[:, None].astype(np.float32) + 1
        sums = np.zeros((len(codes), self.width), np.float32)
        weights = np.zeros((len(codes), 1), np.float32)
        for start in (np.arange(count) * (len(codes) - size) // (count - 1)).tolist():
            sums[start : start + size] += inward * self._last_layer(codes[start : start + size])
            weights[start : start + size] += inward
        return sums / weights

    def _last_layer(self, codes: U8) -> F32:
        state = self._token_vectors[np.concatenate([[-2], codes, [-1]])]
        widths = self.width, 3 * self.width, self._inner
        plain, projected, wide = (np.empty((len(state), width), np.float32) for width in widths)

        def normalised(norm: _Norm) -> F32:
            gain, bias = norm
            layer_norm(inputs=state, gain=gain, bias=bias, epsilon=self._epsilon, outputs=plain)
            return plain

        for layer in self._layers:
            layer.project(normalised(layer.attention_norm), projected)
            attend(projected=projected, cosines=self._cosines, sines=self._sines, outputs=plain)
            layer.mix.add(plain, state)
            layer.widen(normalised(layer.norm), wide, gelu=True)
            layer.narrow.add(wide, state)
        return normalised(self._last_norm)[1:-1]
