"""Trains the net that weighs pairs of columns for `msa_cli/library/rna/consensus.py`.

It learns from our own alignments of Rfam's seeds, so it meets the errors that it will meet in use.
The loss is minus the log-probability of the true structure. Its derivative by a pair's log weight
is the pair's probability less the truth, so the folding kernel needs no autograd.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from benchmarks.training.rna import Seed, read_seeds
from msa_cli.aligners.progressive.methods.consistency import consistency
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.library.rna.base_pairs import base_pairs
from msa_cli.library.rna.column_pairs import ColumnPairs, column_pairs
from msa_cli.library.rna.consensus import consensus_table
from msa_cli.library.settings import MAX_PAIR_SPAN
from msa_cli.model import F32, RNA, Encoded, Job
from msa_cli.trees.diversity import diversity_weights

_UNITS = 32
_EPOCHS = 10
_BATCH = 8
_RATE = 0.01
_MIN_PAIRED = 0.25
"""A seed with a smaller share of its bases in pairs is often only annotated in part."""
_MAX_WIDTH = 350
_WHOLE_SHARE = 0.65
"""This share of the seeds keep all their rows. The others get fewer, down to one."""


class Example(NamedTuple):
    candidates: ColumnPairs
    truth: F32
    """For each candidate, the share of the rows whose two bases there truly pair."""


def train_folding(folder: Path, seed: int, output: Path) -> None:
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    examples = [_example(each, random) for each in read_seeds(folder) if _is_structured(each)]
    layers = trained_layers(examples, random)
    fields = [(f"layer{number}", "<f2", each.shape) for number, each in enumerate(layers)]
    np.save(output, np.array(tuple(layers), fields))


def trained_layers(examples: list[Example], random: np.random.Generator) -> list[F32]:
    sizes = examples[0].candidates.features.shape[1], _UNITS, _UNITS, 1
    layers = [torch.nn.Linear(sizes[k], sizes[k + 1]) for k in range(3)]
    net = torch.nn.Sequential(layers[0], torch.nn.ReLU(), layers[1], torch.nn.ReLU(), layers[2])
    adam = torch.optim.AdamW(net.parameters(), weight_decay=0.02)
    order = np.concatenate([random.permutation(len(examples)) for _ in range(_EPOCHS)])
    for step, number in enumerate(order.tolist(), 1):
        candidates, truth = examples[number]
        log_weights = net(torch.from_numpy(candidates.features))[:, 0]
        found = consensus_table(candidates, log_weights.detach().numpy())[candidates.cells]
        log_weights.backward(torch.from_numpy((found - truth) / np.sqrt(truth.sum() + 10)).float())
        if step % _BATCH == 0:
            adam.param_groups[0]["lr"] = _RATE * (1 - step / len(order))
            adam.step()
            adam.zero_grad()
    return [torch.cat([each.bias[:, None], each.weight], 1).detach().numpy() for each in layers]


def _is_structured(seed: Seed) -> bool:
    paired = float(np.mean(seed.partners_of(0) >= 0))
    return len(seed.partners) <= _MAX_WIDTH and paired >= _MIN_PAIRED


def _example(seed: Seed, random: np.random.Generator) -> Example:
    count = len(seed.rows)
    size = count if random.random() < _WHOLE_SHARE else int(count ** random.random())
    rows = random.permutation(count)[:size].tolist()
    sequences = Encoded.of(seed.rows[row] for row in rows)
    layout = consistency(sequences, RNA, Overrides(context="off"), Job(threads=1)).layout
    weights = diversity_weights(sequences, RNA)
    folds = [base_pairs(codes, MAX_PAIR_SPAN) for codes in sequences]
    candidates = column_pairs(sequences, layout, weights, folds, MAX_PAIR_SPAN)
    true, filled = np.zeros((2, layout.width, layout.width))
    for number, row in enumerate(rows):
        columns, partners = layout[number], seed.partners_of(row)
        true[columns[partners >= 0], columns[partners[partners >= 0]]] += weights[number]
        filled[np.ix_(columns, columns)] += weights[number]
    spans, firsts = candidates.cells
    at = candidates.columns[firsts], candidates.columns[firsts + spans]
    return Example(candidates, (true[at] / filled[at]).astype(np.float32))
