"""What `progressive --out-dir` does with each family."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from msa_cli.cli.batch.answer import Task, answer_for
from msa_cli.cli.boundary import BAD_USAGE, DONE
from msa_cli.cli.options.output import usual_suffix
from msa_cli.cli.options.progressive import read_family
from msa_cli.cli.output import check_names
from msa_cli.formats.files.source import loaded
from msa_cli.formats.read import Reading
from msa_cli.formats.write import written
from msa_cli.model import Job, UsageError
from msa_cli.model.alphabet import Kind
from msa_cli.workflows.progressive import align_family
from msa_cli.workflows.progressive_request import EVIDENCE, ProgressiveRequest
from msa_cli.workflows.result import Report


@dataclass(frozen=True)
class ProgressiveTask(Task[ProgressiveRequest]):
    @property
    def suffix(self) -> str:
        return usual_suffix(self.format)

    @property
    def method(self) -> str:
        return self.request.method

    def check(self, memory: int) -> None:
        """Align a tiny family, to find the refusals that depend on the type of sequence."""
        trial = loaded("trial", b">a\nATGGCTAAA\n>b\nATGGCA\n>c\nATGAAA\n")
        kinds: list[Kind] = [self.reading.kind] if self.reading.kind else ["protein", "dna"]
        refusal = None
        # Evidence is about the real families, and may be slow to read.
        request = replace(self.request, **dict.fromkeys(EVIDENCE, ()))  # type: ignore[arg-type]
        for kind in kinds:
            task = replace(self, request=request, reading=replace(self.reading, kind=kind))
            answer = answer_for(trial, task, 1, memory)
            if answer.status == DONE:
                return
            if answer.status == BAD_USAGE:
                refusal = answer.error
        if refusal:
            raise UsageError(refusal)

    def run(self, path: str, reading: Reading, job: Job) -> tuple[bytes, Callable[[], Report]]:
        family = read_family(self.request, [path], reading)
        check_names(family.sequences, self.format, job.monitor)
        result = align_family(self.request, family, job).result
        return b"".join(written(result.alignment, self.format, job.monitor)), result.report
