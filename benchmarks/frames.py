"""Measures how often `--codon` finds simulated genes' frames and frameshifts, and false ones.

python -m benchmarks.frames
"""

import argparse
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
from Bio.Data.CodonTable import standard_dna_table

from msa_cli.aligners.frames import find_frames
from msa_cli.model.alphabet import DNA, PROTEIN
from msa_cli.model.coding import Frame
from msa_cli.model.job import Job
from msa_cli.model.matrices import named_matrix
from msa_cli.model.sequences import Encoded

CODONS = list(standard_dna_table.forward_table)
DAMAGE = ("partial", "one shift", "three shifts", "compensating", "stop", "UTRs")
_MAX_SHIFT_ERROR = 15
"""A frameshift counts as located if it is reported within this many bases of its true position."""


class Gene(NamedTuple):
    bases: str
    lead: int = 0
    shifts: tuple[tuple[int, int], ...] = ()
    """Each frameshift's position, and how many bases it inserts (or deletes, if negative)."""


class Evolution:
    """Codons change a base at a time, the more readily the better BLOSUM62 scores the change."""

    def __init__(self, rng: np.random.Generator, gc: float = 0.5) -> None:
        self.rng = rng
        bases = np.array([list(codon) for codon in CODONS])
        self.usage = np.where(np.isin(bases, ["G", "C"]), gc, 1 - gc).prod(axis=1)
        self.usage /= self.usage.sum()
        acids = PROTEIN.encode("".join(standard_dna_table.forward_table.values()).encode())
        scores = named_matrix("BLOSUM62").for_alphabet(PROTEIN)[np.ix_(acids, acids)]
        rates = np.where(acids[:, None] == acids, 1, 0.25 * 2 ** (scores / 2)) * self.usage
        rates *= (bases[:, None] != bases).sum(axis=2) == 1
        rates /= rates.sum(axis=1).max()
        self.steps = (rates + np.diag(1 - rates.sum(axis=1))).cumsum(axis=1)

    def family(self, count: int, length: int, distance: float) -> list[str]:
        """Returns whole genes from the leaves of a random tree of height `distance`."""
        rng = self.rng
        rates = rng.gamma(1.5, 1 / 1.5, length)
        pending, genes = [(rng.choice(61, length, p=self.usage), rates, count, distance)], []
        while pending:
            codons, rates, leaves, height = pending.pop()
            if leaves == 1:
                genes.append("ATG" + "".join(CODONS[codon] for codon in codons) + "TAA")
                continue
            left = int(rng.integers(1, leaves))
            for size in (left, leaves - left):
                time = height * (1 if size == 1 else rng.uniform(0.1, 0.5))
                child, own = codons.copy(), rates
                tries = rng.poisson(time * rates)
                for done in range(tries.max()):
                    at = np.flatnonzero(tries > done)
                    child[at] = (self.steps[child[at], :-1] < rng.random((len(at), 1))).sum(axis=1)
                for _ in range(rng.poisson(time * length / 200)):
                    place, span = int(rng.integers(len(child))), int(rng.geometric(0.35))
                    if rng.random() < 0.5:
                        child = np.insert(child, place, rng.choice(61, span, p=self.usage))
                        own = np.insert(own, place, np.full(span, 2))
                    else:
                        lost = np.s_[place : place + span]
                        child, own = np.delete(child, lost), np.delete(own, lost)
                pending.append((child, own, size, height - time))
        return genes

    def damaged(self, gene: str, kind: str) -> Gene:
        rng, length = self.rng, len(gene)
        if kind == "partial":
            start, lost = rng.integers(length // 3, size=2).tolist()
            return Gene(gene[start : length - lost], -start % 3)
        if kind == "stop":
            place = 3 * int(rng.integers(2, length // 3 - 2))
            return Gene(gene[:place] + "TGA" + gene[place + 3 :])
        if kind == "UTRs":
            before, after = (self._random(int(size)) for size in rng.integers(20, 300, 2))
            return Gene(before + gene + after, len(before) % 3)
        changes = rng.choice([-2, -1, 1, 2], 3).tolist()
        if kind == "compensating":
            first = int(rng.integers(15, max(16, length - 135)))
            places, changes = [first, first + int(rng.integers(45, 120))], [changes[0], -changes[0]]
        elif kind == "one shift":
            places = [int(rng.integers(30, length - 30))]
        else:
            places = [int(length * (k + rng.uniform(0.2, 0.8)) / 3) for k in range(3)]
        shifts = tuple(zip(places, changes, strict=False))
        for place, change in reversed(shifts):
            gene = gene[:place] + self._random(max(change, 0)) + gene[place - min(change, 0) :]
        return Gene(gene, 0, shifts)

    def _random(self, size: int) -> str:
        return "".join(self.rng.choice(list("ACGT"), size))


def is_right(found: Frame, gene: Gene, near: float = _MAX_SHIFT_ERROR) -> bool:
    """Tells whether the frame is the gene's, with each of its shifts within `near` bases."""
    if found.lead != gene.lead or len(found.shifts) != len(gene.shifts):
        return False
    return all(
        abs(shift.start - place) <= near and (shift.size - change) % 3 == 0
        for shift, (place, change) in zip(found.shifts, gene.shifts, strict=True)
    )


def frames_of(genes: list[Gene]) -> list[Frame]:
    return find_frames(Encoded.of(DNA.encode(gene.bases.encode()) for gene in genes), [], 1, Job())


def _identity(genes: list[str]) -> float:
    from Bio.Seq import translate

    from msa_cli import progressive

    rows = progressive([translate(gene) for gene in genes], method="fast").rows
    pairs = [p for a, b in combinations(rows, 2) for p in zip(a, b, strict=True) if "-" not in p]
    return sum(a == b for a, b in pairs) / len(pairs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", type=int, default=100)
    parser.add_argument("--genes", type=int, default=8)
    parser.add_argument("--damaged", type=int, default=3, help="genes of each family")
    parser.add_argument("--codons", type=int, default=300)
    parser.add_argument("--gc", type=float, default=0.5)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    print("Per cent of genes read rightly (and with each shift within 15 bases)")
    print("identity", *DAMAGE, "intact beside them", "intact families", sep=" | ")
    for distance in (0.15, 0.7, 2, 4, 8):
        evolution = Evolution(np.random.default_rng(given.seed), given.gc)
        seen, right, near, identities = Counter[str](), Counter[str](), Counter[str](), []
        for number in range(given.families):
            family = evolution.family(given.genes, given.codons, distance)
            identities += [_identity(family[:8])] if number < 10 else []
            kinds = [*evolution.rng.choice(DAMAGE, given.damaged), *["beside"] * len(family)]
            kinds = evolution.rng.permutation(kinds[: len(family)]).tolist()
            mixed = [
                Gene(gene) if kind == "beside" else evolution.damaged(gene, kind)
                for gene, kind in zip(family, kinds, strict=True)
            ]
            for genes, labels in (
                (mixed, kinds),
                (list(map(Gene, family)), ["intact"] * len(family)),
            ):
                for kind, gene, found in zip(labels, genes, frames_of(genes), strict=True):
                    seen[kind] += 1
                    right[kind] += is_right(found, gene, np.inf)
                    near[kind] += is_right(found, gene)
        cells = [
            f"{100 * right[kind] / seen[kind]:.0f}"
            + (f" ({100 * near[kind] / seen[kind]:.0f})" if kind in DAMAGE[1:4] else "")
            for kind in DAMAGE
        ]
        wrong = [
            f"{seen[kind] - right[kind]} of {seen[kind]} wrong" for kind in ("beside", "intact")
        ]
        print(f"{np.mean(identities):.0%}", *cells, *wrong, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
