"""What a row's mutations do to the reference's proteins, in HGVS's one-letter notation."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from operator import itemgetter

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
_TABLES = np.stack([_BASES, np.where(_BASES < 4, 3 - _BASES, 4)]).astype(np.uint8)
"""On each strand, the code of every letter: 4 if it is unknown. A gap stays as it is."""
_TABLES[:, GAP] = GAP
_STRANDS = _TABLES.clip(max=4).tolist()

Effect = tuple[str, str]
"""The genes that a mutation lies in, and the change to each, both as lists with commas."""
_NONE = "", ""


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
        columns = np.append(columns, -1)
        self._gene_columns = [columns[gene.indexes] for gene in genes]
        indexes = np.concatenate([np.zeros(0, np.int64), *(gene.indexes for gene in genes)])
        self._order = indexes.argsort(kind="stable")
        self._indexes = indexes[self._order]
        self._firsts = offsets_of([len(gene.indexes) for gene in genes]).tolist()
        self._codons_at = lru_cache(_CACHED)(self._codons)
        self._change_of = lru_cache(_CACHED)(self._change)

    def effects(self, mutations: list[Mutation], row: U8) -> list[Effect]:
        groups, text = self._indel_groups(mutations), row.tobytes() + b"N"
        effects = [_NONE] * len(mutations)
        for gene, own in groups.items():
            self._describe(gene, own, text)
            for group in own:
                for number in group.numbers:
                    effects[number] = _with(effects[number], self._genes[gene].name, group.change)
        for number, (start, stop, letters) in enumerate(mutations):
            if not letters or start == stop:
                continue
            for gene, codon, read in self._codons_at(start):
                change = gene in groups and _change_among(groups[gene], codon)
                change = change or self._change_of(gene, codon, read(text))
                effects[number] = _with(effects[number], self._genes[gene].name, change)
        return effects

    def _change(self, gene: int, codon: int, letters: tuple[int, ...]) -> str:
        own, old = self._genes[gene], self._proteins[gene][codon]
        strands = own.is_reverse[3 * codon : 3 * codon + 3].tolist()
        a, b, c = (_STRANDS[back][letter] for back, letter in zip(strands, letters, strict=True))
        new = chr(own.meanings[25 * a + 5 * b + c])
        return (
            UNKNOWN if "X" in (old, new) else SYNONYMOUS if old == new else f"{old}{codon + 1}{new}"
        )

    def _bases(self, start: int, stop: int) -> dict[int, list[int]]:
        """Each gene that has any of these indexes, and the numbers of those bases in it."""
        found, bases = slice(*self._indexes.searchsorted([start, stop]).tolist()), defaultdict(list)
        for number in sorted(self._order[found].tolist()):
            gene = bisect_right(self._firsts, number) - 1
            bases[gene].append(number - self._firsts[gene])
        return bases

    def _codons(self, index: int) -> list[tuple[int, int, Callable[[bytes], tuple[int, ...]]]]:
        """The gene and number of each codon that has this base, and how to read it from a row."""
        return [
            (gene, codon, itemgetter(*self._gene_columns[gene][3 * codon : 3 * codon + 3].tolist()))
            for gene, bases in self._bases(index, index + 1).items()
            for codon in dict.fromkeys(base // 3 for base in bases)
        ]

    def _indel_groups(self, mutations: list[Mutation]) -> dict[int, list[_Indels]]:
        singles = defaultdict(list)
        for number, (start, stop, letters) in enumerate(mutations):
            if letters and start < stop:
                continue
            for gene, bases in self._bases(start - 1, start + 1).items() if start == stop else ():
                if len(bases) > 1 and (base := bases[-1]) - bases[-2] == 1:
                    one = _Indels(base // 3, -(-base // 3), [number], {base: letters}, len(letters))
                    singles[gene].append(one)
            for gene, bases in () if letters else self._bases(start, stop).items():
                first, last = bases[0], bases[-1] + 1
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
        own, span = self._genes[gene], slice(3 * first, 3 * last)
        letters = np.frombuffer(text, np.uint8)[self._gene_columns[gene][span]]
        # Gaps are carried along until the insertions are in, so that the bases keep their numbers.
        bases = bytearray(_TABLES[own.is_reverse[span].view(np.uint8), letters])
        for base, inserted in sorted(group.inserted.items(), reverse=True):
            back = int(own.is_reverse[base])
            bases[base - span.start : base - span.start] = inserted[:: -1 if back else 1].translate(
                _TABLES[back]
            )
        bases = bases.replace(b"-", b"")
        return own.translated(np.frombuffer(bases, np.uint8)[: len(bases) // 3 * 3])


def _with(effect: Effect, gene: str, change: str) -> Effect:
    return (gene, change) if effect is _NONE else (f"{effect[0]},{gene}", f"{effect[1]},{change}")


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
