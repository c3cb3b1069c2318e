"""`msa progressive --references`: an alignment for each reference, in one folder."""

import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from msa_cli.cli.batch.run import output_folder
from msa_cli.cli.options.batch import Batch
from msa_cli.cli.options.inputs import Inputs
from msa_cli.cli.options.output import output_files, usual_suffix
from msa_cli.cli.output import AlignmentOutput, check_names, report_json
from msa_cli.cli.streaming import Input, warn_of_holding
from msa_cli.formats.evidence.genes import genes_for
from msa_cli.formats.files.destination import Destination
from msa_cli.formats.read import alignments_and_sequences, read_records
from msa_cli.formats.write import written
from msa_cli.formats.writers.fasta import write_rows
from msa_cli.model import InputError, Job, Sequences
from msa_cli.model.names import describe_duplicates
from msa_cli.workflows.progressive import ProgressiveRequest, align_family
from msa_cli.workflows.references import Sorting
from msa_cli.workflows.result import Report

if TYPE_CHECKING:
    from msa_cli.workflows.streaming import Stream


def sort_and_align(
    request: ProgressiveRequest, inputs: Inputs, batch: Batch, output: AlignmentOutput, job: Job
) -> None:
    click.get_current_context().with_resource(output_folder(batch.folder))
    files, reading = output_files(), inputs.reading
    report_file = files.open(batch.report) if batch.report else None
    given, rows = read_records(str(request.references), reading), Input(inputs)
    streams = rows.is_large and request.may_stream
    if streams and output.format != "fasta":
        streams = False
        warn_of_holding(f"-f {output.format}", job)
    held = rows.first if streams else rows.whole()
    references, *sets = alignments_and_sequences([], [given, *held], reading)[1]
    genes = genes_for(request.annotation, references, job.monitor)
    sorting = Sorting(request, references, genes, job)
    paths = _paths(references.names, batch.folder, usual_suffix(output.format))
    reports: dict[int, Report] = {}
    if streams:
        outputs = _Streams(sorting, bool(report_file), job)
        for each in rows.batches(references.alphabet):
            for reference, own in sorting.split(each).items():
                if reference not in outputs:
                    outputs.start(reference, own, files.open(paths[reference]))
                outputs.add(reference, own)
        reports = outputs.finish()
    else:
        for reference, family in sorting.families(Sequences.joined(sets)):
            check_names(family.sequences, output.format, job.monitor)
            result, file = (
                align_family(sorting.request, family, job).result,
                files.open(paths[reference]),
            )
            file.writelines(written(result.alignment, output.format, job.monitor))
            file.finish()
            reports |= {reference: result.report()} if report_file else {}
    if report_file:
        report_file.write(report_json(sorting.report(reports)))


class _Streams:
    """A stream and a file for each reference, from when a sequence first matches it."""

    def __init__(self, sorting: Sorting, wants_report: bool, job: Job) -> None:
        self._sorting, self._wants_report, self._job = sorting, wants_report, job
        self._open: dict[int, tuple[Stream, Destination]] = {}

    def __contains__(self, reference: int) -> bool:
        return reference in self._open

    def start(self, reference: int, rows: Sequences, file: Destination) -> None:
        from msa_cli.workflows.streaming import stream_for

        sorting = self._sorting
        family, given = sorting.family(reference, rows), sorting.given(reference)
        stream = stream_for(sorting.request, family, given, self._wants_report, self._job)
        assert stream
        self._open[reference] = stream, file
        for headers, letters in stream.given_rows():
            file.writelines(write_rows(headers, [letters]))

    def add(self, reference: int, rows: Sequences) -> None:
        stream, file = self._open[reference]
        headers, letters = stream.added(rows)
        file.writelines(write_rows(headers, [letters]))

    def finish(self) -> dict[int, Report]:
        self._sorting.finish(self._open)
        for stream, _ in self._open.values():
            stream.warn()
        return {
            key: stream.report() for key, (stream, _) in self._open.items() if self._wants_report
        }


def _paths(names: Iterable[str], folder: str, suffix: str) -> list[str]:
    """A character that a file's name cannot safely have becomes an underscore."""
    stems = [re.sub(r"^\.|[^\w.+-]", "_", name) for name in names]
    if duplicates := describe_duplicates([stem.lower() for stem in stems]):
        raise InputError(f"the references' files would have {duplicates}; rename the references")
    return [os.path.join(folder, stem + suffix) for stem in stems]
