"""The training loop."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from benchmarks.training.alignment_loss import PairTable
from benchmarks.training.examples import UNKNOWN, Examples, Group, Pair, Row
from benchmarks.training.network import (
    OUTPUTS,
    Parameters,
    initial_parameters,
    letter_log_odds,
    outputs_of,
)
from benchmarks.training.recipe import Recipe
from benchmarks.training.teacher import COMPONENTS
from msa_cli.library.context.features import FEATURES
from msa_cli.model import F32

_REPORTS = 5
_RESIDUES_PER_PAIR = 256
"""A pair's loss counts as much as the other losses of this many residues."""


class _Batch:
    """Groups laid end to end, with a margin of zeros after each row."""

    def __init__(self, groups: list[Group], size: int, margin: int) -> None:
        self.features = np.zeros((size, FEATURES), np.float32)
        self.is_residue = np.zeros(size, np.float32)
        self.taught = np.zeros((size, COMPONENTS), np.float32)
        self.states = np.full(size, UNKNOWN)
        self._pairs: list[tuple[Pair, tuple[Row, Row], tuple[slice, slice]]] = []
        start = 0
        for rows, pairs in groups:
            places = []
            for row in rows:
                places.append(place := slice(start, start + len(row.codes)))
                self.features[place], self.is_residue[place] = row.features, 1
                self.states[place] = row.states
                self.taught[place] = 0 if row.taught is None else row.taught
                start = place.stop + margin
            for pair in pairs:
                a, b = pair.first, pair.second
                self._pairs.append((pair, (rows[a], rows[b]), (places[a], places[b])))

    @property
    def inputs(self) -> tuple[Tensor, Tensor]:
        return torch.from_numpy(self.features), torch.from_numpy(self.is_residue[:, None])

    def tables(
        self, examples: Examples, outputs: F32, letters: F32
    ) -> Iterator[tuple[Pair, PairTable, tuple[slice, slice]]]:
        for pair, rows, (a, b) in self._pairs:
            yield pair, PairTable(examples, rows, (outputs[a], outputs[b]), letters), (a, b)


def _size(group: Group, margin: int) -> int:
    return sum(len(row.codes) + margin for row in group.rows)


def _batches(groups: Iterator[Group], recipe: Recipe) -> Iterator[_Batch]:
    """Batches have one size, so that the net is compiled once. A group that does not fit waits."""
    margin, waiting = max(recipe.dilations), list[Group]()
    while True:
        while len(waiting) < 32:
            if _size(group := next(groups), margin) <= recipe.residues:
                waiting.append(group)
        chosen, left, room = list[Group](), list[Group](), recipe.residues
        for group in waiting:
            fits = (size := _size(group, margin)) <= room
            (chosen if fits else left).append(group)
            room -= size * fits
        waiting = left
        yield _Batch(chosen, recipe.residues, margin)


def trained(examples: Examples, recipe: Recipe, seed: int) -> Parameters:
    torch.manual_seed(seed)
    random, parameters = np.random.default_rng(seed), initial_parameters(recipe, examples)
    adam = torch.optim.AdamW(parameters.values(), betas=(0.9, 0.98), weight_decay=recipe.decay)
    net = torch.compile(partial(outputs_of, recipe=recipe), dynamic=False)
    shape = len(recipe.dilations), recipe.residues, recipe.channels
    # Drawing a mask anew at each step would take a fifth of the time.
    masks = (torch.rand(2 * int(np.prod(shape))) >= recipe.dropout) / (1 - recipe.dropout)
    batches, losses, began = _batches(examples.groups(random), recipe), [], time.monotonic()
    for step in range(1, recipe.steps + 1):
        batch, start = next(batches), 16 * random.integers(len(masks) // 32)
        outputs = net(parameters, *batch.inputs, masks[start:][: len(masks) // 2].view(shape))
        losses.append(_backward(batch, outputs, parameters, examples, recipe))
        torch.nn.utils.clip_grad_norm_(parameters.values(), 2)
        share = min(step / 50, 1, 1.5 * (1 - (step - 1) / recipe.steps))
        adam.param_groups[0]["lr"] = share * recipe.rate
        adam.step()
        adam.zero_grad()
        if step * _REPORTS % recipe.steps < _REPORTS:
            seconds, means = time.monotonic() - began, np.mean(losses, axis=0).round(4)
            print(
                f"step {step}, {seconds:.0f} s: losses {means}",
                _checked(parameters, examples, recipe),
                flush=True,
            )
            losses.clear()
    return parameters


def _backward(
    batch: _Batch, outputs: Tensor, parameters: Parameters, examples: Examples, recipe: Recipe
) -> tuple[float, float, float]:
    """Fills the parameters' gradients. Returns the losses on pairs, states and vectors."""
    letters = letter_log_odds(parameters)
    values, table = outputs.detach().numpy(), letters.detach().numpy()
    by_outputs, by_letters = np.zeros_like(values), np.zeros_like(table)
    losses = [
        each.loss(pair, recipe.true_odds, (by_outputs[a], by_outputs[b]), by_letters)
        for pair, each, (a, b) in batch.tables(examples, values, table)
    ]
    states = functional.cross_entropy(
        outputs[:, OUTPUTS : OUTPUTS + examples.states],
        torch.from_numpy(batch.states),
        ignore_index=UNKNOWN,
    )
    pairs = (outputs * torch.from_numpy(by_outputs)).sum() + (
        letters * torch.from_numpy(by_letters)
    ).sum()
    vectors = torch.zeros(())
    if recipe.teacher_weight:
        taught = torch.from_numpy(batch.taught)
        vectors = ((outputs[:, -COMPONENTS:] - taught) ** 2 * (taught != 0)).sum() / (
            taught != 0
        ).sum()
    teaching = recipe.state_weight * states + recipe.teacher_weight * vectors
    (pairs * _RESIDUES_PER_PAIR / recipe.residues + teaching).backward()
    return float(np.mean(losses or [0])), states.item(), vectors.item()


def _checked(parameters: Parameters, examples: Examples, recipe: Recipe) -> str:
    """How well the net does on families that it has not seen."""
    found, losses, margin = [], [], max(recipe.dilations)
    letters = letter_log_odds(parameters).detach().numpy()
    for group in examples.check_groups():
        batch = _Batch([group], _size(group, margin), margin)
        with torch.no_grad():
            kept = torch.ones(len(recipe.dilations))
            outputs = outputs_of(parameters, *batch.inputs, kept, recipe).numpy()
        for pair, table, (a, b) in batch.tables(examples, outputs, letters):
            found.append(table.share_found(pair))
            losses.append(
                table.loss(pair, recipe.true_odds, (0 * outputs[a], 0 * outputs[b]), 0 * letters)
            )
    if not found:
        return ""
    return f"unseen: loss {np.mean(losses):.4f}, pairs found {np.mean(found):.4f}"
