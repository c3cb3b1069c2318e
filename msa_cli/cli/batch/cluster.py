"""A batch on a Dask cluster. Bytes go out and come back, so no file system need be shared."""

import logging
import pickle
import queue
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from msa_cli.cli.batch.answer import Answer, Deliver, Task, answer_for
from msa_cli.cli.boundary import BAD_INPUT
from msa_cli.formats.files.source import loaded
from msa_cli.kernels.backend import active_backend
from msa_cli.model import InputError
from msa_cli.model.extras import missing_extra
from msa_cli.version import __version__

try:
    from distributed import Client, Future, KilledWorker
except ImportError:
    raise missing_extra("cluster", "--scheduler needs Dask") from None

_SCHEDULER_TIMEOUT = 10.0
"""The timeouts are in seconds. This one is for connecting, and for fetching a result."""
_FIRST_WORKER_TIMEOUT = 10.0
_NEW_WORKER_TIMEOUT = 60.0
_POLL_SECONDS = 0.5
_MAX_TASKS_PER_THREAD = 4

_Build = tuple[str, bool] | None
"""A machine's version of msa and whether its kernels are compiled; None if it has no msa."""


def align_on_cluster(
    address: str, paths: Sequence[str], task: Task[Any], memory: int, deliver: Deliver
) -> None:
    with _connected(address) as client:
        cluster = _Cluster(client, address)
        waiting = deque(paths)
        while waiting or cluster.in_flight:
            if waiting and cluster.has_room:
                path = waiting.popleft()
                try:
                    source = loaded(path)
                except InputError as error:
                    deliver(path, Answer(BAD_INPUT, error=str(error)))
                else:
                    cluster.submit(path, pickle.dumps((answer_for, (source, task, 1, memory))))
            elif finished := cluster.next_answer():
                deliver(*finished)


@contextmanager
def _connected(address: str) -> Iterator[Client]:
    # Dask logs tracebacks for failures that we report in a line.
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                client = Client(address, timeout=_SCHEDULER_TIMEOUT, set_as_default=False)
            except (OSError, ValueError, TypeError, RuntimeError, AssertionError):
                raise InputError(
                    f"cannot reach a Dask scheduler at {address}; check the address, "
                    "and that 'dask scheduler' runs there"
                ) from None
            try:
                yield client
            except (OSError, CancelledError):
                raise _lost(address) from None
            finally:
                with suppress(OSError):
                    client.close(timeout=1)
    finally:
        logging.disable(logging.NOTSET)


def _lost(address: str) -> InputError:
    return InputError(f"lost the Dask scheduler at {address}; rerun with --skip-existing")


class _Cluster:
    def __init__(self, client: Client, address: str) -> None:
        self.in_flight: dict[Future, str] = {}
        self._client, self._address = client, address
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._ours = (__version__, active_backend() != "numpy")
        self._build_of, self._work = _portable_functions()
        self._count_threads(_FIRST_WORKER_TIMEOUT)
        for worker, build in client.run(self._build_of).items():
            self._check(f"the worker at {worker}", build)

    @property
    def has_room(self) -> bool:
        return len(self.in_flight) < _MAX_TASKS_PER_THREAD * self._threads

    def submit(self, path: str, call: bytes) -> None:
        self._require_scheduler()
        future = self._client.submit(self._work, self._ours, call, pure=False)
        self.in_flight[future] = path
        future.add_done_callback(self._finished.put)

    def next_answer(self) -> tuple[str, Answer] | None:
        """Return an input's path and its answer, or None if none comes within one poll."""
        if time.monotonic() > self._counted + _POLL_SECONDS:
            self._count_threads(_NEW_WORKER_TIMEOUT)
        try:
            future = self._finished.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        try:
            build, reply = future.result(timeout=_SCHEDULER_TIMEOUT)
        except TimeoutError:
            # Its worker has gone with the result, and Dask is computing it again.
            self._finished.put(future)
            return None
        except KilledWorker:
            answer = Answer(
                BAD_INPUT, error="each worker that took it died; it may need more memory"
            )
        else:
            self._check("a worker that joined", build)
            answer = pickle.loads(reply)
        path = self.in_flight.pop(future)
        future.release()
        return path, answer

    def _count_threads(self, timeout: float) -> None:
        """Count the workers' threads anew, and wait up to `timeout` seconds while there are
        none."""
        start = time.monotonic()
        while True:
            self._require_scheduler()
            self._threads: int = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
            if self._threads:
                return
            if self._counted > start + timeout:
                raise InputError(
                    f"the Dask scheduler at {self._address} has no workers; "
                    f"start some with 'dask worker {self._address}'"
                )
            time.sleep(_POLL_SECONDS)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise _lost(self._address)

    def _check(self, worker: str, build: _Build) -> None:
        if build == self._ours:
            return
        if build is None or build[0] != __version__:
            theirs = f"msa {build[0]}" if build else "no msa"
            raise InputError(f"{worker} has {theirs}; install msa {__version__} on every worker")
        lacking = "this machine" if build[1] else worker
        raise InputError(
            f"{lacking} runs msa on NumPy, whose alignments can differ from the compiled "
            "kernels'; reinstall msa there with a C compiler, and unset MSA_BACKEND"
        )


def _portable_functions() -> tuple[
    Callable[[], _Build], Callable[[_Build, bytes], tuple[_Build, bytes]]
]:
    """Nested functions travel as code, not by name. So these run on a worker whatever msa it has,
    and the scheduler, which unpacks every task, needs none."""

    def build_of() -> _Build:
        try:
            from msa_cli import __version__ as version
            from msa_cli.kernels import backend
        except ImportError:
            return None
        return version, backend.active_backend() != "numpy"

    def work(wanted: _Build, call: bytes) -> tuple[_Build, bytes]:
        if (build := build_of()) != wanted:
            return build, b""
        function, arguments = pickle.loads(call)
        return build, pickle.dumps(function(*arguments))

    return build_of, work
