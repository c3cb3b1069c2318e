"""`--references`: each sequence is added to the reference that it matches."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from msa_cli.aligners.placing.sorting import Sorter
from msa_cli.model import Alignment, InputError, Job, Layout, Sequences
from msa_cli.model.genes import GeneTable
from msa_cli.model.names import listed, require_unique
from msa_cli.workflows.genes import named_contigs
from msa_cli.workflows.progressive import Family
from msa_cli.workflows.progressive_request import ProgressiveRequest
from msa_cli.workflows.result import Report


class Sorting:
    def __init__(
        self, request: ProgressiveRequest, references: Sequences, genes: GeneTable | None, job: Job
    ) -> None:
        if not references.alphabet.is_nucleotide:
            raise InputError(
                f"--references is for DNA or RNA, and this is {references.alphabet.kind}"
            )
        require_unique(references.names, "--references")
        method = "anchored" if request.method == "auto" else request.method
        self.request = replace(request, method=method, add_to=request.references, references=None)
        """What is asked for each reference."""
        self.names, self._references, self._job = references.names, references, job
        self._parameters = {**request.parameters(), "references": request.references}
        self._sorter, self._unassigned = Sorter(references.encoded, job), list[str]()
        self._tables: dict[int, GeneTable] = {}
        if genes:
            for name, row in named_contigs(genes, references.headers).items():
                own = [cds for cds in genes.cds if cds.contig == name]
                self._tables[row] = genes._replace(cds=own)

    def split(self, batch: Sequences) -> dict[int, Sequences]:
        """The batch's rows for each reference that has any."""
        rows: dict[int, list[int]] = defaultdict(list)
        for row, codes in enumerate(batch.encoded):
            if (reference := self._sorter.reference_of(codes)) is None:
                self._unassigned.append(batch.names[row])
            else:
                rows[reference].append(row)
        return {reference: batch.take(rows[reference]) for reference in sorted(rows)}

    def given(self, reference: int) -> Alignment:
        own = self._references.take([reference])
        return Alignment(own, Layout.of_one(len(own.residues[0])))

    def family(self, reference: int, rows: Sequences) -> Family:
        return Family.of([self.given(reference)], [rows])._replace(
            genes=self._tables.get(reference)
        )

    def families(self, sequences: Sequences) -> Iterator[tuple[int, Family]]:
        groups = self.split(sequences)
        self.finish(groups)
        return ((reference, self.family(reference, rows)) for reference, rows in groups.items())

    def finish(self, used: Iterable[int]) -> None:
        if not (names := [self.names[reference] for reference in used]):
            raise InputError(f"no sequence matches any of the references, {listed(self.names)}")
        if self._unassigned:
            self._job.monitor.warn(
                f"no reference matches {listed(self._unassigned)}, which no alignment holds"
                + "; --report lists them all" * (len(self._unassigned) > 10)
            )
        if unused := sorted(set(self.names) - set(names), key=self.names.index):
            self._job.monitor.note(f"no sequence matches {listed(unused)}")

    def report(self, reports: Mapping[int, Report]) -> Report:
        alignments = [
            {"reference": self.names[reference], "method": each.method, **each.facts}
            for reference, each in sorted(reports.items())
        ]
        facts = {"alignments": alignments, "unassigned": self._unassigned}
        return Report("references", self._parameters, facts)
