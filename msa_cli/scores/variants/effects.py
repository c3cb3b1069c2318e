"""What a row's mutations do to the reference's proteins, in HGVS's one-letter notation."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from msa_cli.model import DNA, GAP, I64, U8, offsets_of
from msa_cli.model.genes import Gene
from msa_cli.model.variants import Mutation

SYNONYMOUS, UNKNOWN, SHIFTED, RESTORED = (
    "synonymous",
    "unknown",
    "after frameshift",
    "frame restored",
)
_LOOKAHEAD = 100
"""The first amino acid that a frameshift changes is sought within this many codons."""
_CACHED = 1 << 16
_BASES = np.minimum(DNA.table, 4)
_STRANDS = [_BASES.tolist(), np.where(_BASES < 4, 3 - _BASES, 4).tolist()]

Effect = tuple[str, str]
"""A gene's name, and its change."""


@dataclass
class _Indels:
    """Insertions and deletions in adjacent codons of one gene, from `first` up to `last`."""

    first: int
    last: int
    numbers: list[int]
    inserted: dict[int, bytes] = field(default_factory=dict)
    """The letters that lie before the gene's base of each number."""
    growth: int = 0
    cuts_the_start: bool = False
    change: str = ""


class Translator:
    def __init__(self, genes: Sequence[Gene], letters: bytes, columns: I64) -> None:
        """`columns` has the column of each of the reference's `letters`."""
        self._genes, codes = genes, DNA.encode(letters + b"N")
        self._proteins = [gene.translated(gene.bases_in(codes)) for gene in genes]
        self._columns = np.append(columns, -1)
        indexes = np.concatenate([np.zeros(0, np.int64), *(gene.indexes for gene in genes)])
        self._order = indexes.argsort(kind="stable")
        self._indexes = indexes[self._order]
        self._firsts = offsets_of([len(gene.indexes) for gene in genes])
        self._codons_at = lru_cache(_CACHED)(self._codons)

    def effects(self, mutations: list[Mutation], row: U8) -> list[list[Effect]]:
        """For each mutation, its effect on each gene that it lies in."""
        effects, groups = [list[Effect]() for _ in mutations], self._indel_groups(mutations)
        text = row.tobytes() + b"N"
        for gene, own in groups.items():
            self._describe(gene, own, text)
            for group in own:
                for number in group.numbers:
                    effects[number].append((self._genes[gene].name, group.change))
        for own_effects, (start, stop, letters) in zip(effects, mutations, strict=True):
            for gene, codon, bases in self._codons_at(start) if letters and start < stop else ():
                change = gene in groups and _change_among(groups[gene], codon)
                if not change:
                    word = sum(weight * table[text[column]] for weight, table, column in bases)
                    old, new = self._proteins[gene][codon], chr(self._genes[gene].meanings[word])
                    change = UNKNOWN if "X" in (old, new) else f"{old}{codon + 1}{new}"
                    change = SYNONYMOUS if old == new != "X" else change
                own_effects.append((self._genes[gene].name, change))
        return effects

    def _bases(self, start: int, stop: int) -> Iterator[tuple[int, I64]]:
        """Each gene that has any of these indexes, and the numbers of those bases in it."""
        found = np.sort(self._order[slice(*self._indexes.searchsorted([start, stop]))])
        genes = self._firsts.searchsorted(found, "right") - 1
        for gene in dict.fromkeys(genes.tolist()):
            yield gene, found[genes == gene] - self._firsts[gene]

    def _codons(self, index: int) -> list[tuple[int, int, list[tuple[int, list[int], int]]]]:
        """The gene and number of each codon that has this base, and how to read it from a row."""
        codons = []
        for gene, bases in self._bases(index, index + 1):
            for codon in dict.fromkeys((bases // 3).tolist()):
                own, span = self._genes[gene], slice(3 * codon, 3 * codon + 3)
                tables = [_STRANDS[is_reverse] for is_reverse in own.is_reverse[span].tolist()]
                columns = self._columns[own.indexes[span]].tolist()
                codons.append((gene, codon, list(zip((25, 5, 1), tables, columns, strict=True))))
        return codons

    def _indel_groups(self, mutations: list[Mutation]) -> dict[int, list[_Indels]]:
        singles = defaultdict(list)
        for number, (start, stop, letters) in enumerate(mutations):
            for gene, bases in self._bases(start - 1, start + 1) if start == stop else ():
                if len(bases) > 1 and (base := int(bases[-1])) - bases[-2] == 1:
                    one = _Indels(base // 3, -(-base // 3), [number], {base: letters}, len(letters))
                    singles[gene].append(one)
            for gene, bases in () if letters else self._bases(start, stop):
                first, last = int(bases[0]), int(bases[-1]) + 1
                one = _Indels(first // 3, -(-last // 3), [number], {}, -len(bases), not first)
                singles[gene].append(one)
        return {gene: _joined(own) for gene, own in singles.items()}

    def _describe(self, gene: int, groups: list[_Indels], text: bytes) -> None:
        protein, growth = self._proteins[gene], 0
        for group in groups:
            first, last, was_shifted = group.first, group.last, growth % 3
            if group.cuts_the_start:
                group.change = "deleted" if last == len(protein) else f"{protein[0]}1?"
                group.growth = 0
            elif was_shifted:
                group.change = SHIFTED if (growth + group.growth) % 3 else RESTORED
            elif group.growth % 3:
                new = self._peptide(gene, first, min(first + _LOOKAHEAD, len(protein)), group, text)
                first += _common_start(protein[first:-1], new)
                group.change = f"{protein[first]}{first + 1}fs"
            else:
                group.change = _in_frame(
                    protein, first, last, self._peptide(gene, first, last, group, text)
                )
            growth += group.growth

    def _peptide(self, gene: int, first: int, last: int, group: _Indels, text: bytes) -> str:
        """Translates what the row has for these codons."""
        own, bases = self._genes[gene], list[int]()
        for base in range(3 * first, 3 * last + 1):
            is_reverse = bool(own.is_reverse[min(base, len(own.indexes) - 1)])
            letters = group.inserted.get(base, b"")[:: -1 if is_reverse else 1]
            letters += b"%c" % text[self._columns[own.indexes[base]]] if base < 3 * last else b""
            bases += [_STRANDS[is_reverse][letter] for letter in letters if letter != GAP]
        return own.translated(np.array(bases[: len(bases) // 3 * 3], np.uint8))


def _joined(singles: list[_Indels]) -> list[_Indels]:
    groups = list[_Indels]()
    for one in sorted(singles, key=lambda each: (each.first, each.last)):
        if groups and one.first <= (group := groups[-1]).last:
            group.last, group.growth = max(group.last, one.last), group.growth + one.growth
            group.cuts_the_start |= one.cuts_the_start
            group.numbers += one.numbers
            group.inserted |= one.inserted
        else:
            groups.append(one)
    return groups


def _change_among(groups: list[_Indels], codon: int) -> str:
    """The change of a codon that the indels have a say in, or else nothing."""
    growth = 0
    for group in groups:
        if group.first <= codon < group.last:
            return group.change
        growth += group.growth * (group.last <= codon)
    return SHIFTED * bool(growth % 3)


def _common_start(a: str, b: str) -> int:
    return next(
        (k for k, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )


def _in_frame(protein: str, first: int, last: int, new: str) -> str:
    """Names the replacement of `protein[first:last]` by `new`."""
    same = _common_start(protein[first:last], new)
    first, new = first + same, new[same:]
    same = _common_start(protein[first:last][::-1], new[::-1])
    last, new = last - same, new[: len(new) - same]

    def named(*places: int) -> str:
        inside = dict.fromkeys(place for place in places if 0 <= place < len(protein))
        return "_".join(f"{protein[place]}{place + 1}" for place in inside)

    if first == last:
        return f"{named(first - 1, first)}ins{new}" if new else SYNONYMOUS
    if last - first == len(new) == 1:
        return f"{named(first)}{new}"
    return f"{named(first, last - 1)}del{'ins' * bool(new)}{new}"
