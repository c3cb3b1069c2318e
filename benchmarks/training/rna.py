"""RNA examples: pairs of rows from Rfam's seed alignments, with their consensus structures."""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.training.examples import UNKNOWN, Group, Pair, Row
from benchmarks.training.recipe import Recipe
from msa_cli.library.context.features import rna_features
from msa_cli.library.rna.base_pairs import base_pairs
from msa_cli.library.settings import MAX_PAIR_SPAN, starting_model
from msa_cli.library.substitution import meanings
from msa_cli.model import I32, I64, RNA, U8
from msa_cli.model.annotation import partners_in
from msa_cli.model.arrays import median
from msa_cli.model.tracks import UNPAIRED

_LONGEST_SEED = 450
_LONGEST_FLANK = 60
_SPOILED_SHARE = 0.05
"""This share of the rows may be cut or flanked."""
_MAX_IDENTITY = 0.8
"""Closer pairs are aligned well already, and teach little."""


class Seed(NamedTuple):
    rows: list[U8]
    columns: list[I64]
    """The column of each base of each row."""
    partners: I32
    """The column that each column pairs with, or UNPAIRED. Pseudoknots are left out."""

    def positions(self, row: int) -> I64:
        """The row's position at each column, or UNKNOWN. So is that at column UNPAIRED."""
        positions = np.full(len(self.partners) + 1, UNKNOWN)
        positions[self.columns[row]] = np.arange(len(self.rows[row]))
        return positions

    def partners_of(self, row: int) -> I64:
        return np.asarray(self.positions(row)[self.partners[self.columns[row]]])


def read_seeds(folder: Path) -> list[Seed]:
    """Returns the seeds that have several rows, none of them long."""
    seeds = []
    for record in gzip.decompress((folder / "rfam-seeds.sto.gz").read_bytes()).split(b"//\n")[:-1]:
        lines = record.splitlines()
        texts = [line.split()[1] for line in lines if not line.startswith(b"#")]
        [structure] = (line.split()[2] for line in lines if line.startswith(b"#=GC SS_cons"))
        rows = [RNA.encode(text.translate(None, b"-.")) for text in texts]
        columns = [np.flatnonzero(np.frombuffer(text, np.uint8) > ord(".")) for text in texts]
        if len(rows) > 1 and max(map(len, rows)) <= _LONGEST_SEED:
            seeds.append(Seed(rows, columns, partners_in(structure, with_pseudoknots=False)))
    return seeds


class Rnas:
    alphabet, model, states = RNA, starting_model(RNA), 3
    couplings = np.zeros((0, RNA.standard, RNA.standard), np.float32)

    def __init__(self, folder: Path, recipe: Recipe) -> None:
        self._recipe, self._seeds = recipe, read_seeds(folder)
        self._pairs = list(map(_distant_pairs, self._seeds))
        shares = np.sqrt([len(pairs) for pairs in self._pairs])
        self._unseen = (
            list(range(0, len(self._seeds), recipe.unseen_every)) if recipe.unseen_every else []
        )
        shares[self._unseen] = 0
        self._shares = shares / shares.sum()
        meant = meanings(RNA) / meanings(RNA).sum(axis=1, keepdims=True)
        self.coordinates = (2 * meant).astype(np.float16).astype(np.float32)

    def groups(self, random: np.random.Generator) -> Iterator[Group]:
        while True:
            number = random.choice(len(self._seeds), p=self._shares)
            pairs = self._pairs[number]
            drawn = [pairs[k] for k in random.integers(len(pairs), size=2)]
            chosen = sorted({row for pair in drawn for row in pair})
            rows = [self._varied(self._seeds[number], row, random) for row in chosen]
            yield Group(rows, self._pairs_among(number, chosen))

    def check_groups(self) -> list[Group]:
        return [
            Group(
                [self._whole(self._seeds[number], row) for row in pair],
                self._pairs_among(number, list(pair)),
            )
            for number in self._unseen
            for pair in self._pairs[number][::12]
        ]

    def _pairs_among(self, number: int, rows: list[int]) -> list[Pair]:
        seed = self._seeds[number]
        return [
            Pair(i, j, seed.positions(b)[seed.columns[a]])
            for i, a in enumerate(rows)
            for j, b in enumerate(rows)
            if (a, b) in self._pairs[number]
        ]

    def _whole(self, seed: Seed, row: int) -> Row:
        return self._row(seed, row, seed.rows[row], np.arange(len(seed.rows[row])))

    def _varied(self, seed: Seed, row: int, random: np.random.Generator) -> Row:
        """The RNA as it might be found. Even a family of whole rows has a few that are not."""
        if random.random() > _SPOILED_SHARE:
            return self._whole(seed, row)
        codes, recipe = seed.rows[row], self._recipe
        cuts = random.integers(len(codes) // 3 + 1, size=2) * (random.random(2) < recipe.cut_share)
        flanks = random.integers(_LONGEST_FLANK, size=2) * (random.random(2) < recipe.flanked_share)
        origins = np.pad(np.arange(cuts[0], len(codes) - cuts[1]), flanks, constant_values=UNKNOWN)
        foreign = random.integers(RNA.standard, size=len(origins), dtype=np.uint8)
        shown = np.where(origins == UNKNOWN, foreign, codes[origins])
        return self._row(seed, row, shown, origins)

    def _row(self, seed: Seed, row: int, codes: U8, origins: I64) -> Row:
        fold, partners = base_pairs(codes, MAX_PAIR_SPAN), seed.partners_of(row)[origins]
        roots = np.zeros((len(codes), len(codes)), np.float32)
        roots[fold["row"], fold["column"]] = np.sqrt(fold["value"])
        states = np.where(partners == UNPAIRED, 0, 1 + (partners < origins))
        states[origins == UNKNOWN] = UNKNOWN
        features = rna_features(
            self.coordinates, codes, fold, median(np.array(list(map(len, seed.rows))))
        )
        return Row(codes, features, states, origins, roots)


def _distant_pairs(seed: Seed) -> list[tuple[int, int]]:
    grid = np.full((len(seed.rows), len(seed.partners)), -1)
    for line, codes, columns in zip(grid, seed.rows, seed.columns, strict=True):
        line[columns] = codes
    shared = (grid[:, None] >= 0) & (grid >= 0)
    same = (shared & (grid[:, None] == grid)).sum(axis=2)
    return [
        (a, b) for a, b in np.argwhere(same < _MAX_IDENTITY * shared.sum(axis=2)).tolist() if a < b
    ]
