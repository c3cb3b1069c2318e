"""What `consensus --out-dir` does with each file of reads."""

from dataclasses import dataclass, replace

from msa_cli.formats.read import Reading, read_as_given
from msa_cli.formats.results.called_bases import write_called
from msa_cli.model.job import Job
from msa_cli.workflows.consensus import ConsensusRequest, find_consensus
from msa_cli.workflows.result import Facts


@dataclass(frozen=True)
class ConsensusTask:
    reading: Reading
    request: ConsensusRequest
    format: str
    wants_report: bool
    method: str = "auto"

    @property
    def suffix(self) -> str:
        return ".fa" if self.format == "fasta" else ".fastq"

    def check(self, memory: int) -> None:
        """Do nothing, since the request checked its flags when it was made."""

    def run(self, path: str, job: Job) -> tuple[bytes, Facts]:
        given = read_as_given([path], replace(self.reading, monitor=job.monitor))
        result = find_consensus(self.request, given, job)
        output = b"".join(write_called(result.sequences, self.format))
        if not self.wants_report:
            return output, {}
        method, parameters, facts = result.report()
        return output, {"method": method, "parameters": parameters, **facts}
