"""The records of a VCF: each row's mutations as normalised alleles, and every row's genotype."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from msa_cli.model.genes import Reference
from msa_cli.model.variants import Mutation, Site
from msa_cli.scores.variants.calling import Called


def alleles_of(mutations: Iterable[Mutation], reference: Reference) -> list[Mutation]:
    """Left-aligns each mutation. Those that then overlap become one, so that a row's alleles can
    be applied one after another."""
    kept = list[tuple[Mutation, Mutation]]()
    for mutation in mutations:
        allele = _normalised(mutation, reference)
        while allele and kept and allele.start < kept[-1][1].stop:
            start, stop, letters = kept.pop()[0]
            letters += reference.letters[stop : mutation.start] + mutation.letters
            allele = _normalised(mutation := Mutation(start, mutation.stop, letters), reference)
        kept += [(mutation, allele)] if allele else []
    return [allele for _, allele in kept]


def _normalised(mutation: Mutation, reference: Reference) -> Mutation | None:
    """The leftmost and shortest form in which neither allele is empty, if there is a change."""
    (start, stop, new), old = mutation, reference.letters
    if old[start:stop] == new:
        return None
    if stop - start == len(new) == 1:
        return mutation
    edge = reference.offsets[reference.piece_of(min(start, len(old) - 1))]
    while True:
        shortest = min(stop - start, len(new))
        if shortest and old[stop - 1] == new[-1] and (shortest > 1 or start > edge):
            stop, new = stop - 1, new[:-1]
        elif not shortest and start > edge:
            start, new = start - 1, old[start - 1 : start] + new
        else:
            break
    if not shortest:  # With no base before it, an allele takes the one after.
        stop, new = stop + 1, new + old[stop : stop + 1]
    while min(stop - start, len(new)) > 1 and old[start] == new[0]:
        start, new = start + 1, new[1:]
    return Mutation(start, stop, new)


class Sites:
    def __init__(self, reference: Reference) -> None:
        self._reference, self._count = reference, 0
        self._carriers: dict[Mutation, list[int]] = defaultdict(list)
        self._blanks = [np.zeros((0, 3), np.int32)]

    def add(self, called: Called) -> None:
        alleles = alleles_of(called.mutations, self._reference)
        for allele in alleles:
            self._carriers[allele].append(self._count)
        # A row has no genotype where its bases are missing, or inside a longer allele of its own.
        spans = called.missing + [
            (start + 1, stop) for start, stop, _ in alleles if start + 1 < stop
        ]
        self._blanks += [np.array([(*span, self._count) for span in spans], np.int32)] * bool(spans)
        self._count += 1

    def __iter__(self) -> Iterator[Site]:
        """A site's substitutions share a record. Any other allele has one of its own."""
        records = defaultdict(list)
        for allele in sorted(self._carriers):
            is_single = allele.stop - allele.start == len(allele.letters) == 1
            records[allele.start, allele.stop, b"" if is_single else allele.letters].append(allele)
        blanks = np.concatenate(self._blanks).astype(np.int64)
        starts, stops, rows = blanks[blanks[:, 0].argsort()].T.copy()
        ends, ended = np.sort(stops), rows[stops.argsort()]
        depths, opened, closed = np.zeros(self._count, np.int64), 0, 0
        for (start, stop, _), alleles in records.items():
            begun, over = (int(each.searchsorted(start, "right")) for each in (starts, ends))
            np.add.at(depths, rows[opened:begun], 1)
            np.add.at(depths, ended[closed:over], -1)
            opened, closed = begun, over
            genotypes = np.where(depths, ord("."), ord("0")).astype(np.uint8)
            later = slice(opened, starts.searchsorted(stop))
            genotypes[rows[later][stops[later] >= stop]] = ord(".")
            for number, allele in enumerate(alleles, 1):
                genotypes[self._carriers[allele]] = ord("0") + number
            contig, position = self._reference.place_of(start)
            letters = [self._reference.letters[start:stop], *(each.letters for each in alleles)]
            yield Site(contig, position + 1, letters, genotypes)
