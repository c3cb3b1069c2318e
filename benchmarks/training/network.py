"""The net of `msa_cli/library/context/net.py`, in PyTorch, and the file that carries it there."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from benchmarks.training.examples import Examples
from benchmarks.training.recipe import Recipe
from benchmarks.training.teacher import COMPONENTS
from msa_cli.kernels.library.posterior import VECTOR_SIZE
from msa_cli.library.context.features import FEATURES

WINDOW = 9
OUTPUTS = VECTOR_SIZE + 2
Parameters = dict[str, Tensor]


def initial_parameters(recipe: Recipe, examples: Examples) -> Parameters:
    channels, layers, letters = recipe.channels, len(recipe.dilations), examples.alphabet.standard
    outputs = OUTPUTS + examples.states + COMPONENTS * bool(recipe.teacher_weight)
    parameters = {
        "first": torch.randn(channels, WINDOW * FEATURES) / (WINDOW * FEATURES) ** 0.5,
        "layers": torch.randn(layers, channels, 3 * channels) / (6 * channels) ** 0.5,
        "biases": torch.zeros(layers, channels),
        "last": torch.randn(outputs, channels) * 0.1 / channels**0.5,
        "last_biases": torch.zeros(outputs),
        "letters": torch.zeros(letters, letters),
    }
    return {name: each.requires_grad_() for name, each in parameters.items()}


def outputs_of(
    parameters: Parameters, features: Tensor, is_residue: Tensor, kept: Tensor, recipe: Recipe
) -> Tensor:
    """`kept` multiplies each layer's outputs; it is how training drops some."""
    state = _taps(features, range(-(WINDOW // 2), WINDOW // 2 + 1)) @ parameters["first"].T
    layers = zip(parameters["layers"], parameters["biases"], recipe.dilations, kept, strict=True)
    for weights, biases, dilation, mask in layers:
        normal = functional.layer_norm(state, state.shape[1:]) * is_residue
        sums = _taps(normal, range(-dilation, dilation + 1, dilation)) @ weights.T + biases
        state = state + _gelu(sums) * mask
    normal = functional.layer_norm(state, state.shape[1:])
    return normal @ parameters["last"].T + parameters["last_biases"]


def letter_log_odds(parameters: Parameters) -> Tensor:
    return parameters["letters"] + parameters["letters"].T


def save(parameters: Parameters, recipe: Recipe, examples: Examples, path: Path) -> None:
    """Writes one record of half-precision arrays. The heads that only teach are left out."""
    arrays = {name: each.detach().numpy() for name, each in parameters.items()}
    arrays |= {name: arrays[name][:OUTPUTS] for name in ("last", "last_biases")}
    arrays |= {"letters": letter_log_odds(parameters).detach().numpy()}
    arrays |= {"coordinates": examples.coordinates, "dilations": np.array(recipe.dilations)}
    arrays |= {"couplings": examples.couplings}
    fields = [(name, "<f2", each.shape) for name, each in arrays.items()]
    np.save(path, np.array(tuple(arrays.values()), fields))


def _gelu(values: Tensor) -> Tensor:
    return values * torch.sigmoid(values * (1.5957691 + 0.07135481 * values * values))


def _taps(rows: Tensor, offsets: range) -> Tensor:
    reach = offsets[-1]
    padded = functional.pad(rows, (0, 0, reach, reach))
    return torch.cat([padded[reach + offset :][: len(rows)] for offset in offsets], dim=1)
