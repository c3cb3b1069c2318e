"""A batch on this machine's threads."""

import os
from collections.abc import Sequence
from typing import Any

from msa_cli.cli.batch.answer import Deliver, Task, answer_for
from msa_cli.cli.boundary import OVER_LIMIT
from msa_cli.kernels.threads import parallel_map
from msa_cli.model import Job

_MIN_LARGE_INPUT_BYTES = 1 << 18
"""An input of this many bytes keeps all the threads busy by itself."""


def align_locally(paths: Sequence[str], task: Task[Any], job: Job, deliver: Deliver) -> None:
    """Run small inputs side by side, sharing the threads and memory, and then the rest in turn."""
    small = list(filter(_is_small, paths))
    at_once = min(job.threads, len(small))
    done: set[str] = set()

    def try_with_a_share(path: str) -> None:
        answer = answer_for(path, task, job.threads // at_once, job.memory // at_once)
        # An input that its share of memory held back runs again below, with the whole budget.
        if answer.status != OVER_LIMIT and not answer.leaner:
            deliver(path, answer)
            done.add(path)

    if at_once > 1:
        parallel_map(try_with_a_share, small, at_once)
    for path in paths:
        if path not in done:
            deliver(path, answer_for(path, task, job.threads, job.memory))


def _is_small(path: str) -> bool:
    """A pipe never counts as small, since it could not be read again for a second try."""
    return os.path.isfile(path) and os.path.getsize(path) < _MIN_LARGE_INPUT_BYTES
