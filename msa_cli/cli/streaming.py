"""`msa progressive` on many genomes, which are read and written a batch at a time."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from msa_cli.cli.options.inputs import Inputs
from msa_cli.cli.output import AlignmentOutput
from msa_cli.formats.chunks import record_chunks
from msa_cli.formats.files.limits import MAX_HELD_BASES
from msa_cli.formats.read import alignments_and_sequences, read_records, sequences_in
from msa_cli.formats.records import Records
from msa_cli.formats.write import check_annotation
from msa_cli.formats.writers.fasta import write_rows
from msa_cli.model import Job, Sequences
from msa_cli.workflows.progressive import Family, ProgressiveRequest

_MIN_PLANNED_BASES = 4 << 20
"""The plan is made from the first rows: at least three of them, and this many bases."""


def stream_or_family(
    request: ProgressiveRequest, inputs: Inputs, output: AlignmentOutput, job: Job
) -> Family | None:
    """Streams the whole job and returns None; or else returns the input, which may be a pipe."""
    reading, held, size = inputs.reading, deque[Records](), 0
    old = [read_records(request.add_to, reading)] if request.add_to else []
    chunks, judged = record_chunks(inputs.paths, reading), list[Records]()
    for records in chunks:
        if size < _MIN_PLANNED_BASES or sum(len(each.rows) for each in judged) < 3:
            judged.append(records)
        held.append(records)
        if (size := size + sum(map(len, records.rows))) > MAX_HELD_BASES:
            break
    if size > MAX_HELD_BASES and not any(records.chains for records in held):
        from msa_cli.workflows.streaming import Stream, plan_for_streaming

        alignments, sets = alignments_and_sequences(old, judged, reading.quietly())
        family, given = Family.of(alignments, sets), alignments[0] if alignments else None
        if plan := plan_for_streaming(request, family.sequences, len(given or ()), job):
            if given:
                check_annotation(given, output.format, job.monitor)
            stream = Stream(request, plan, given, Sequences.joined(sets), output.wants_report, job)
            alphabet = family.sequences.alphabet
            del family, judged, sets
            batches = (sequences_in(each, alphabet) for each in chain(_drained(held), chunks))
            for headers, letters in stream.rows(filter(len, batches)):
                output.write_chunks(write_rows(headers, [letters]))
            if output.wants_report:
                output.write_report(stream.report())
            return None
    return Family.of(
        *alignments_and_sequences(old, [each for each in chain(held, chunks) if each.rows], reading)
    )


def _drained(held: deque[Records]) -> Iterator[Records]:
    while held:
        yield held.popleft()
