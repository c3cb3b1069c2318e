"""Run tasks on plain threads (the C kernels release the GIL), and stop them promptly."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_local = threading.local()


class _Abandoned(BaseException):
    """Unwinds a worker whose result is no longer wanted."""


def checkpoint() -> None:
    """Long loops call this, since Ctrl-C itself reaches only the main thread."""
    if any(stop.is_set() for stop in getattr(_local, "stops", ())):
        raise _Abandoned


def parallel_map(task: Callable[[T], R], items: Sequence[T], threads: int) -> list[R]:
    """`[task(item) for item in items]`, started in order. The first error stops the rest."""
    if threads < 2 or len(items) < 2:
        return [task(item) for item in items]
    results: dict[int, R] = {}
    errors: list[BaseException] = []
    pending = iter(range(len(items)))
    stop = threading.Event()
    stops = (*getattr(_local, "stops", ()), stop)

    def work() -> None:
        _local.stops = stops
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
