"""Run tasks on plain threads (the C kernels release the GIL), and stop them promptly."""

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from msa_cli.model import Job

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()


class _Abandoned(BaseException):
    """Unwinds a worker whose result is no longer wanted."""


class OutOfTimeError(Exception):
    """The `deadline` has passed."""


@contextmanager
def deadline(moment: float) -> Iterator[None]:
    """From this moment of `time.monotonic` on, checkpoints in the block raise OutOfTimeError."""
    earlier = getattr(_local, "deadline", math.inf)
    _local.deadline = min(earlier, moment)
    try:
        yield
    finally:
        _local.deadline = earlier


def checkpoint() -> None:
    """Long loops call this, since Ctrl-C itself reaches only the main thread."""
    if any(stop.is_set() for stop in getattr(_local, "stops", ())):
        raise _Abandoned
    if time.monotonic() > getattr(_local, "deadline", math.inf):
        raise OutOfTimeError


def run_stage(name: str, task: Callable[[T], R], items: Sequence[T], job: Job) -> list[R]:
    """Runs `parallel_map` on the job's threads, and shows its progress under this name."""
    with job.monitor.stage(name, len(items)) as advance:
        return parallel_map(lambda item: (task(item), advance(1))[0], items, job.threads)


def parallel_map(task: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """`[task(item) for item in items]`, started in order. The first error stops the rest."""
    if threads < 2 or len(items) < 2:
        return [task(item) for item in items]
    results: dict[int, R] = {}
    errors: list[BaseException] = []
    pending = iter(range(len(items)))
    stop = threading.Event()
    stops = (*getattr(_local, "stops", ()), stop)
    moment = getattr(_local, "deadline", math.inf)

    def work() -> None:
        _local.stops, _local.deadline = stops, moment
        try:
            for index in pending:
                checkpoint()
                results[index] = task(items[index])
        except BaseException as error:
            errors.append(error)
            stop.set()

    workers = [threading.Thread(target=work, daemon=True) for _ in range(min(threads, len(items)))]
    try:
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
    finally:
        stop.set()
    if errors:
        raise errors[0]
    return [results[index] for index in range(len(items))]
