"""Protein examples: SCOPe domains with their structural states, and TM-align's pairs of them."""

import csv
import gzip
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.training.examples import UNKNOWN, Group, Pair, Row
from benchmarks.training.recipe import Recipe
from benchmarks.training.teacher import COMPONENTS, teacher_vectors
from msa_cli.library.context.features import protein_features
from msa_cli.library.settings import starting_model
from msa_cli.library.substitution import background, meanings, substitution_odds
from msa_cli.model import F32, I64, PROTEIN, U8

_STATES = "ABCDEFGHIJLKMNOPQRSTUVWXYZabcdefghij"
"""L comes before K: a chain's first residue, which is always coil, is often K and never L."""
_LONGEST_FLANK = 120
_LONGEST_DOMAIN = 500
_CHECKED_PAIRS = 400
_COUPLED_DISTANCES = 8
_PSEUDOCOUNTS = 200


class Domain(NamedTuple):
    name: str
    superfamily: str
    letters: str
    codes: U8
    states: I64


def read_domains(folder: Path) -> dict[str, Domain]:
    return {
        line["domain"]: Domain(
            line["domain"],
            line["superfamily"],
            line["sequence"],
            PROTEIN.encode(line["sequence"].encode()),
            np.array([_STATES.find(state) for state in line["states"]]),
        )
        for line in _lines(folder / "scop40-domains.tsv.gz")
    }


class Proteins:
    alphabet, model, states = PROTEIN, starting_model(PROTEIN), len(_STATES)

    def __init__(self, folder: Path, left_out: set[str], recipe: Recipe) -> None:
        self._recipe, self._domains = recipe, read_domains(folder)
        self._partners: dict[str, dict[str, I64]] = defaultdict(dict)
        by_superfamily, self._unseen = defaultdict(list), defaultdict(list)
        for line in _lines(folder / "scop40-pairs.tsv.gz"):
            a, b = line["first"], line["second"]
            superfamilies = [self._domains[name].superfamily for name in (a, b)]
            if max(len(self._domains[name].codes) for name in (a, b)) > _LONGEST_DOMAIN:
                continue
            if left_out.isdisjoint(superfamilies):
                by_superfamily[superfamilies[0]].append((a, b))
                self._partners[a][b], self._partners[b][a] = _close_pairs(line["cigar"])
            elif left_out.issuperset(superfamilies):
                self._unseen[superfamilies[0]].append((a, b, line["cigar"]))
        self._pairs = list(by_superfamily.values())
        shares = np.sqrt([len(pairs) for pairs in self._pairs])
        self._shares = shares / shares.sum()
        self._seen = [each for each in self._domains.values() if each.superfamily not in left_out]

        self._taught = None
        if recipe.teacher_weight:
            shortened = {name: each.codes[:_LONGEST_DOMAIN] for name, each in self._domains.items()}
            self._taught = teacher_vectors(shortened)
        self.couplings = _couplings([each.codes for each in self._seen])
        usual = background(PROTEIN)
        odds = substitution_odds(PROTEIN, usual, self.model)
        self.coordinates = _coordinates(np.log(odds))
        similar = odds**1.5 * usual * ~np.eye(len(odds), dtype=bool)
        self._similar = np.cumsum(similar / similar.sum(axis=1, keepdims=True), axis=1)

    def groups(self, random: np.random.Generator) -> Iterator[Group]:
        while True:
            is_peptide = random.random() < self._recipe.peptide_share
            if not is_peptide and random.random() < self._recipe.lone_share:
                yield Group([self._varied(self._any(random), random)], [])
                continue
            pairs = self._pairs[random.choice(len(self._pairs), p=self._shares)]
            names = list(pairs[random.integers(len(pairs))])
            if is_peptide:
                yield self._peptides(names[0], names[1], random)
                continue
            # The net costs far more than the pair HMM, so each row should be in several pairs.
            for _ in range(self._recipe.group_size - 2):
                if more := [b for a in names for b in self._partners[a] if b not in names]:
                    names.append(more[random.integers(len(more))])
            yield Group(
                [self._varied(self._domains[name], random) for name in names],
                [
                    Pair(i, j, self._partners[a][b])
                    for i, a in enumerate(names)
                    for j, b in enumerate(names)
                    if i < j and b in self._partners[a]
                ],
            )

    def check_groups(self) -> list[Group]:
        random, families = np.random.default_rng(0), list(self._unseen.values())
        each = -(-_CHECKED_PAIRS // max(len(families), 1))
        chosen = [pairs[k] for pairs in families for k in random.permutation(len(pairs))[:each]]
        return [
            Group([self._whole(a), self._whole(b)], [Pair(0, 1, _close_pairs(cigar)[0])])
            for a, b, cigar in chosen
        ]

    def _any(self, random: np.random.Generator) -> Domain:
        return self._seen[random.integers(len(self._seen))]

    def _whole(self, name: str) -> Row:
        *_, codes, states = self._domains[name]
        features = protein_features(self.coordinates, codes)
        return Row(codes, features, states, np.arange(len(codes)))

    def _peptides(self, a: str, b: str, random: np.random.Generator) -> Group:
        """Short windows around one true pair of two domains."""
        partners, rows = self._partners[a][b], []
        first, reach = random.choice(np.flatnonzero(partners != UNKNOWN)), random.integers(6, 25)
        for domain, middle in (self._domains[a], first), (self._domains[b], partners[first]):
            before, after = reach + random.integers(3, size=2)
            kept = np.arange(max(middle - before, 0), min(middle + after, len(domain.codes)))
            rows.append(
                self._mutated(domain, domain.codes[kept], domain.states[kept], kept, random)
            )
        return Group(rows, [Pair(0, 1, partners)])

    def _varied(self, domain: Domain, random: np.random.Generator) -> Row:
        """The domain as it might be found: among other residues, or cut short."""
        recipe, length = self._recipe, min(len(domain.codes), _LONGEST_DOMAIN)
        is_flanked = random.random(2) < recipe.flanked_share
        cuts = random.integers(length // 3 + 1, size=2) * (random.random(2) < recipe.cut_share)
        kept = np.arange(cuts[0], length - cuts[1])
        head, tail = self._any(random), self._any(random)
        before, after = random.integers(1, _LONGEST_FLANK, size=2) * is_flanked
        start = max(len(head.codes) - before, 0)
        codes = np.concatenate([head.codes[start:], domain.codes[kept], tail.codes[:after]])
        states = np.concatenate([head.states[start:], domain.states[kept], tail.states[:after]])
        origins = np.full(len(codes), UNKNOWN)
        origins[len(head.codes) - start :][: len(kept)] = kept
        return self._mutated(domain, codes, states, origins, random)

    def _mutated(
        self, domain: Domain, codes: U8, states: I64, origins: I64, random: np.random.Generator
    ) -> Row:
        swapped = (self._similar[codes] > random.random((len(codes), 1))).argmax(axis=1)
        shown = np.where(random.random(len(codes)) < self._recipe.swapped_share, swapped, codes)
        taught = np.zeros((len(codes), COMPONENTS), np.float32)
        if self._taught:
            taught[origins != UNKNOWN] = self._taught[domain.name][origins[origins != UNKNOWN]]
        return Row(codes, protein_features(self.coordinates, shown), states, origins, taught=taught)


def _coordinates(log_odds: F32) -> F32:
    """Each letter's place along the matrix's eigenvectors, its hydropathy, and a 1. Similar
    letters lie close together, so what is learned of one carries over to the others."""
    plain = PROTEIN.standard
    values, vectors = np.linalg.eigh(log_odds[:plain, :plain])
    order = np.argsort(-values)
    vectors = vectors[:, order] * np.sign(vectors[0, order]) * np.sqrt(abs(values[order])) * 2
    table = np.column_stack([vectors, PROTEIN.hydropathy[:plain], np.ones(plain)])
    meant = meanings(PROTEIN) * background(PROTEIN)[:plain]
    return np.asarray(meant / meant.sum(axis=1, keepdims=True) @ table, np.float16).astype(
        np.float32
    )


def _couplings(proteins: list[U8]) -> F32:
    """The log-odds of two letters at each short distance, against their proteins shuffled."""
    size = PROTEIN.standard
    seen, expected = np.full((2, _COUPLED_DISTANCES, size, size), _PSEUDOCOUNTS, np.float64)
    for protein in proteins:
        codes = protein[protein < size]
        counts = np.bincount(codes, minlength=size)
        shuffled = (np.outer(counts, counts) - np.diag(counts)) / (len(codes) * (len(codes) - 1))
        for distance in range(1, _COUPLED_DISTANCES + 1):
            np.add.at(seen[distance - 1], (codes[:-distance], codes[distance:]), 1)
            expected[distance - 1] += shuffled * len(codes[distance:])
    return np.log(seen / expected, dtype=np.float32)


def _close_pairs(cigar: str) -> tuple[I64, I64]:
    """For each residue of the first domain its close partner in the second, and the reverse."""
    text = "".join(step * int(count) for count, step in re.findall(r"(\d+)(\D)", cigar))
    steps = np.array(list(text))
    in_first, in_second = steps != "I", steps != "D"
    return (
        np.where(steps == "P", np.cumsum(in_second) - 1, UNKNOWN)[in_first],
        np.where(steps == "P", np.cumsum(in_first) - 1, UNKNOWN)[in_second],
    )


def _lines(path: Path) -> list[dict[str, str]]:
    with gzip.open(path, "rt") as file:
        return list(csv.DictReader(file, delimiter="\t"))
