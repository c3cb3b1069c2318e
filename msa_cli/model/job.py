"""What a piece of work may use, and where it reports to."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from msa_cli.model.errors import LimitError

Advance = Callable[[float], None]


class Monitor:
    """Receives progress and messages. This base class ignores them; the CLI has a subclass."""

    shows_progress = False

    @contextmanager
    def stage(self, name: str, total: float) -> Iterator[Advance]:
        """Opens a stage of `total` units of work (0 if unknown). Any thread may advance it."""
        yield lambda done: None

    def note(self, message: str) -> None:
        """Reports a detail that only verbose runs show."""

    def tell(self, message: str) -> None:
        """Reports a finding that has no place in the output."""

    def warn(self, message: str) -> None:
        """Reports a problem that every user should see."""

    def warn_of_leaner_method(self, message: str) -> None:
        """Warns that a larger memory budget would have given a different result."""
        self.warn(message)


class _HeldMemory:
    def __init__(self) -> None:
        self.size, self.changed = 0, threading.Condition()


@dataclass(frozen=True)
class Job:
    threads: int = 1
    memory: int = 4 << 30
    """The memory budget, in bytes."""
    monitor: Monitor = field(default_factory=Monitor)
    _held: _HeldMemory = field(default_factory=_HeldMemory, repr=False, compare=False)
    """The memory that threads hold now. Jobs made from this one by `replace` share it."""

    @property
    def quiet(self) -> "Job":
        """The same job for an inner step, whose progress and messages are of no interest."""
        return replace(self, monitor=Monitor())

    def require_memory(self, needed: float, what: str, advice: str) -> None:
        """Refuse work before it starts, if its estimate is over the budget."""
        if needed > self.memory:
            raise LimitError(
                f"{what} needs about {format_size(needed)}, over the memory budget of "
                f"{format_size(self.memory)}; {advice}"
            )

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """Wait until these bytes fit the budget beside those that other threads hold."""
        held = self._held
        with held.changed:
            held.changed.wait_for(lambda: not held.size or held.size + size <= self.memory)
            held.size += size
        try:
            yield
        finally:
            with held.changed:
                held.size -= size
                held.changed.notify_all()


def format_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        # From here on, three digits would round to 1e+03.
        if size < 999.5 or unit == "TB":
            break
        size /= 1024
    return f"{size:.3g} {unit}"
