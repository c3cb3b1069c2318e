"""`variants`: how each row of an alignment differs from a reference row."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from functools import lru_cache
from itertools import chain

import numpy as np

from msa_cli.kernels.trees.differences import count_differences
from msa_cli.model import I64, U8, InputError, Job
from msa_cli.model.arrays import ranges
from msa_cli.model.coding import meanings_of
from msa_cli.model.genes import UNKNOWN_LENGTH, GeneTable, Reference
from msa_cli.model.names import SeenNames, listed, name_in, require_unique
from msa_cli.model.variants import AlignedRows, Mutation, Site, Variant
from msa_cli.model.wording import did_you_mean
from msa_cli.scores.variants.calling import Caller, Clusters
from msa_cli.scores.variants.effects import Translator
from msa_cli.scores.variants.sites import Sites
from msa_cli.workflows import flags
from msa_cli.workflows.genes import genes_on, named_contigs
from msa_cli.workflows.projection import projected
from msa_cli.workflows.result import Report

CLUSTER_WIDTH = 100
_CACHED = 1 << 16


@dataclass(frozen=True)
class VariantsRequest:
    reference: str | None = None
    annotation: str | None = None
    genetic_code: int | None = None
    mask_clusters: int | None = None
    cluster_width: int | None = None
    missing: bool = False

    def __post_init__(self) -> None:
        self.check()
        if self.genetic_code is not None:
            meanings_of(self.genetic_code)

    def check(self, **more: str) -> None:
        flags.check(flags.VARIANTS, **vars(self), **more)


class Comparison:
    """The rows can be gone through only once, by any one of the four methods that yield results."""

    def __init__(
        self, request: VariantsRequest, given: AlignedRows, genes: GeneTable | None, job: Job
    ) -> None:
        self._request, self._alphabet, self._job = request, given.alphabet, job
        if given.alphabet.kind == "text":
            raise InputError("variants are for DNA, RNA or protein, and this is text")
        if given.blocks:
            genomes = list(dict.fromkeys(row.genome for block in given.blocks for row in block))
            name = genomes[0] if request.reference is None else request.reference
            if name not in genomes:
                raise _no_such_reference(name, genomes)
            reference, rows = projected(given.blocks, name, given.alphabet, job)
            row, self._rows = rows.pop(name), iter(rows.items())
            self._place, headers = 0, [f"{contig} {name}" for contig in reference.contigs]
        else:
            header, row, self._rows, self._place = _with_reference(given.rows, request.reference)
            name, headers = name_in(header), [header]
            reference = Reference.whole(name, row.translate(None, b"-.~"))
        count, width = request.mask_clusters, request.cluster_width or CLUSTER_WIDTH
        self._caller = Caller(row, given.alphabet, Clusters(count, width) if count else None)
        self.name, self.reference = name, reference._replace(letters=self._caller.letters)
        self._translator = genes and self._translating(genes, headers)
        self._counts, self._compared = Counter[str](), 0

    def variants(self) -> Iterator[list[Variant]]:
        """Each row's, as soon as it has been read."""
        described, seen = lru_cache(_CACHED)(self._described), SeenNames([self.name])
        for name, own in self._spelled():
            seen.add(name)
            mutations, missing = self._caller.call(own)
            effects = [("", "")] * len(mutations)
            if self._translator:
                effects = self._translator.effects(mutations, own)
            fields = zip(map(described, mutations), effects, strict=True)
            lines = [Variant(name, *place, *effect) for place, effect in fields]
            self._counts.update([line.kind for line in lines])
            if self._request.missing:
                lines += self._missing(name, missing)
            yield lines
        if duplicates := seen.duplicates():
            self._job.monitor.warn(f"{duplicates}; all are kept")

    def sites(self) -> tuple[list[str], Iterable[Site]]:
        """The names of the rows but the reference, and the records of a VCF."""
        if not self._alphabet.is_nucleotide:
            raise InputError("VCF is for DNA or RNA, and this is protein; use -f tsv")
        names, sites = [], Sites(self.reference)
        for name, own in self._spelled():
            names.append(name)
            sites.add(called := self._caller.call(own))
            self._counts.update(mutation.kind for mutation in called.mutations)
        require_unique(names, "VCF")
        return names, sites

    def variable_columns(self) -> tuple[list[str], U8]:
        """All the rows, at the columns in which two of them have different known letters."""
        caller, names, all_runs = self._caller, [], []
        first = np.where(caller.is_known[caller.row], caller.row, 0).astype(np.uint8)
        is_variable, sparse = np.zeros(len(first), bool), []
        for name, own in self._spelled():
            names.append(name)
            all_runs.append(runs := caller.runs_of(own))
            known = caller.is_known[runs.letters]
            columns, letters = runs.starts[known], runs.letters[known]
            first[columns] = np.where(first[columns], first[columns], letters)
            is_variable[columns[first[columns] != letters]] = True
            sparse += [name] * bool(
                2 * (runs.stops - runs.starts)[~known].sum() > len(caller.columns)
            )
        if sparse:
            self._job.monitor.warn(
                f"over half of the reference is missing from {listed(sparse)}, which may then seem "
                "closer to the others than they are"
            )
        columns = np.flatnonzero(is_variable)
        self._counts["variable_column"] = len(columns)
        needed = 2 * (len(names) + 1) * len(columns)
        self._job.require_memory(needed, "the variable columns", "raise --max-memory")
        matrix = np.tile(caller.row[columns], (len(names) + 1, 1))
        for row, runs in enumerate(all_runs):
            firsts, lasts = columns.searchsorted(runs.starts), columns.searchsorted(runs.stops)
            letters = runs.letters.repeat(lasts - firsts)
            matrix[row + (row >= self._place), ranges(firsts, lasts - firsts)] = letters
        names.insert(self._place, self.name)
        return names, matrix

    def snp_counts(self) -> tuple[list[str], Iterator[I64]]:
        """For each two rows, the number of columns in which they have different known letters."""
        names, matrix = self.variable_columns()
        require_unique(names, "a matrix")
        codes = np.where(self._caller.is_known, np.arange(256), 255).astype(np.uint8)[matrix]
        return names, (count_differences(row=row, others=codes, letters=128)[1] for row in codes)

    def report(self) -> Report:
        facts = {"reference": self.name, "sequences": self._compared, "masked": self._caller.masked}
        counts = {f"{kind}s": count for kind, count in sorted(self._counts.items())}
        parameters = {"type": self._alphabet.kind, **asdict(self._request)}
        return Report("variants", parameters, facts | counts)

    def _spelled(self) -> Iterator[tuple[str, U8]]:
        with self._job.monitor.stage("Comparing", 0) as advance:
            for header, row in self._rows:
                yield name_in(header), self._caller.spelled(row)
                self._compared += 1
                advance(1)
        if not self._compared:
            raise InputError(f"there is no row to compare with {listed([self.name])}")

    def _described(self, mutation: Mutation) -> tuple[str, int, int, str, str, str]:
        start, stop, letters = mutation
        contig, position = self.reference.place_of(max(stop - 1, 0))
        end = position + bool(stop)
        old = self.reference.letters[start:stop].decode()
        return (
            contig,
            end - max(len(old) - 1, 0),
            end,
            mutation.kind,
            old or "-",
            letters.decode() or "-",
        )

    def _missing(self, name: str, spans: list[tuple[int, int]]) -> Iterator[Variant]:
        reference = self.reference
        for start, stop in spans:
            while start < stop:
                contig, position = reference.place_of(start)
                size = min(stop, int(reference.offsets[reference.piece_of(start) + 1])) - start
                yield Variant(
                    name, contig, position + 1, position + size, "missing", "", "", "", ""
                )
                start += size

    def _translating(self, table: GeneTable, headers: list[str]) -> Translator:
        if not self._alphabet.is_nucleotide:
            raise InputError("--annotation is for DNA or RNA, and this is protein")
        reference, names = self.reference, {cds.contig for cds in table.cds}
        # XMFA names no contigs, so only the genes themselves can show that they fit.
        if reference.lengths == [UNKNOWN_LENGTH] and len(names) == 1:
            contigs = dict.fromkeys(names, 0)
        else:
            advice = "choose it with --reference, or if they are the same, give them one name"
            contigs = named_contigs(table, headers, advice)
        genes = genes_on(reference, table, contigs, self._job.monitor, self._request.genetic_code)
        return Translator(genes, reference.letters, self._caller.columns)


def _with_reference(
    rows: Iterable[tuple[str, bytes]], name: str | None
) -> tuple[str, bytes, Iterator[tuple[str, bytes]], int]:
    """The reference's header and row, all other rows, and how many of those came before it."""
    rows, before = iter(rows), list[tuple[str, bytes]]()
    for header, row in rows:
        if name in (None, name_in(header), header):
            return header, row, chain(before, rows), len(before)
        before.append((header, row))
    raise _no_such_reference(str(name), [name_in(header) for header, _ in before])


def _no_such_reference(name: str, names: list[str]) -> InputError:
    advice = did_you_mean(name, names[:1000]) or f"there are {listed(names)}"
    return InputError(f"--reference: nothing is named {listed([name])}; {advice}")
