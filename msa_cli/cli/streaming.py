"""`msa progressive` on many genomes, which are read and written a batch at a time."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from msa_cli.cli.options.inputs import Inputs
from msa_cli.cli.options.progressive import with_genes
from msa_cli.cli.output import AlignmentOutput
from msa_cli.formats.chunks import record_chunks
from msa_cli.formats.files.limits import MAX_HELD_BASES
from msa_cli.formats.read import alignments_and_sequences, read_records, sequences_in
from msa_cli.formats.records import Records
from msa_cli.formats.write import check_annotation
from msa_cli.formats.writers.fasta import write_rows
from msa_cli.model import Alphabet, Job, Sequences
from msa_cli.workflows.progressive import Family, ProgressiveRequest

_MIN_PLANNED_BASES = 4 << 20
"""The plan is made from the first rows: at least three of them, and this many bases."""


class Input:
    """Reads until it is clear whether the input is large. The rest can then be taken only once,
    whole or in batches, since it may come down a pipe."""

    def __init__(self, inputs: Inputs) -> None:
        self._held, self.first, size = deque[Records](), list[Records](), 0
        self._chunks = record_chunks(inputs.paths, inputs.reading)
        for records in self._chunks:
            if size < _MIN_PLANNED_BASES or sum(len(each.rows) for each in self.first) < 3:
                self.first.append(records)
            self._held.append(records)
            if (size := size + sum(map(len, records.rows))) > MAX_HELD_BASES:
                break
        self.is_large = size > MAX_HELD_BASES and not any(each.chains for each in self._held)

    def whole(self) -> list[Records]:
        return [each for each in chain(self._held, self._chunks) if each.rows]

    def batches(self, alphabet: Alphabet) -> Iterator[Sequences]:
        self.first = []
        held = (self._held.popleft() for _ in range(len(self._held)))
        return filter(len, (sequences_in(each, alphabet) for each in chain(held, self._chunks)))


def stream_or_family(
    request: ProgressiveRequest, inputs: Inputs, output: AlignmentOutput, holder: str, job: Job
) -> Family | None:
    """Streams the whole job and returns None; or else returns the input. `holder` is any flag
    whose output needs the whole alignment."""
    reading = inputs.reading
    old = [read_records(request.add_to, reading)] if request.add_to else []
    rows, family = Input(inputs), None
    if rows.is_large:
        from msa_cli.workflows.streaming import plan_for_streaming, stream_for

        alignments, sets = alignments_and_sequences(old, rows.first, reading.quietly())
        given = alignments[0] if alignments else None
        family = with_genes(request, Family.of(alignments, sets), job.monitor)
        if holder and plan_for_streaming(request, family, job):
            warn_of_holding(holder, job)
        elif not holder and (
            stream := stream_for(request, family, given, output.wants_report, job)
        ):
            if given:
                check_annotation(given, output.format, job.monitor)
            batches = rows.batches(family.sequences.alphabet)
            del family, sets
            for headers, letters in stream.rows(batches):
                output.write_chunks(write_rows(headers, [letters]))
            if output.wants_report:
                output.write_report(stream.report())
            return None
    whole = Family.of(*alignments_and_sequences(old, rows.whole(), reading))
    return whole._replace(genes=family.genes) if family else with_genes(request, whole, job.monitor)


def warn_of_holding(flag: str, job: Job) -> None:
    job.monitor.warn(
        f"{flag} needs all the genomes in memory at once; plain FASTA is written a batch at a time"
    )
