"""What `consensus --out-dir` does with each file of reads."""

from collections.abc import Callable

from msa_cli.cli.batch.answer import Task
from msa_cli.formats.read import Reading, read_as_given
from msa_cli.formats.results.called_bases import write_called
from msa_cli.model import Job
from msa_cli.workflows.consensus import ConsensusRequest, find_consensus
from msa_cli.workflows.result import Report


class ConsensusTask(Task[ConsensusRequest]):
    @property
    def suffix(self) -> str:
        return ".fa" if self.format == "fasta" else ".fastq"

    def run(self, path: str, reading: Reading, job: Job) -> tuple[bytes, Callable[[], Report]]:
        result = find_consensus(self.request, read_as_given([path], reading), job)
        return b"".join(write_called(result.sequences, self.format)), result.report
