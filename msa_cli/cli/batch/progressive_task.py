"""What `progressive --out-dir` does with each family."""

from dataclasses import dataclass, replace

from msa_cli.cli.batch.answer import answer_for
from msa_cli.cli.boundary import BAD_USAGE, DONE
from msa_cli.cli.options.inputs import Inputs
from msa_cli.cli.options.output import usual_suffix
from msa_cli.cli.options.progressive import read_family
from msa_cli.cli.output import check_names
from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading
from msa_cli.formats.write import written
from msa_cli.model.alphabet import Kind
from msa_cli.model.errors import UsageError
from msa_cli.model.job import Job
from msa_cli.workflows import progressive
from msa_cli.workflows.result import Facts


@dataclass(frozen=True)
class ProgressiveTask:
    """The flags that all the families of a batch share."""

    reading: Reading
    request: progressive.ProgressiveRequest
    format: str
    wants_report: bool

    @property
    def suffix(self) -> str:
        return usual_suffix(self.format)

    @property
    def method(self) -> str:
        return self.request.method

    def check(self, memory: int) -> None:
        _check(self, memory)

    def run(self, path: str, job: Job) -> tuple[bytes, Facts]:
        return _align(path, self, job)


def _check(task: ProgressiveTask, memory: int) -> None:
    """Align a tiny family, to find the refusals that depend on the type of sequence."""
    trial = loaded("trial", b">a\nATGGCTAAA\n>b\nATGGCA\n>c\nATGAAA\n")
    kinds: list[Kind] = [task.reading.kind] if task.reading.kind else ["protein", "dna"]
    refusal = None
    # Evidence is about the real families, and may be slow to read.
    request = replace(task.request, **dict.fromkeys(progressive.EVIDENCE, ()))  # type: ignore[arg-type]
    task = replace(task, request=request)
    for kind in kinds:
        reading = replace(task.reading, kind=kind)
        answer = answer_for(trial, replace(task, reading=reading), 1, memory)
        if answer.status == DONE:
            return
        if answer.status == BAD_USAGE:
            refusal = answer.error
    if refusal:
        raise UsageError(refusal)


def _align(path: str, task: ProgressiveTask, job: Job) -> tuple[bytes, Facts]:
    reading = replace(task.reading, monitor=job.monitor)
    family = read_family(task.request, Inputs((path,), reading))
    check_names(family.sequences, task.format, job.monitor)
    result = progressive.align_family(task.request, family, job).result
    output = b"".join(written(result.alignment, task.format, job.monitor))
    if not task.wants_report:
        return output, {}
    method, parameters, facts = result.report()
    return output, {"method": method, "parameters": parameters, **facts}
