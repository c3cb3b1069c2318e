"""The one place that chooses between the NumPy kernels and their C twins."""

import functools
import importlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import ParamSpec, TypeVar, cast

from msa_cli.kernels.threads import checkpoint
from msa_cli.model import UsageError

BACKENDS = ("numpy", "baseline", "avx2", "avx512")
"""The back ends are listed from the slowest to the fastest."""
BATCH_CELLS = 1 << 21
"""A NumPy kernel works on about this many cells at once, which bounds its scratch memory."""

P = ParamSpec("P")
R = TypeVar("R")

_forced: str | None = None


@functools.cache
def _native(name: str) -> ModuleType | None:
    """The extension module, if it was built and this processor can run it."""
    if name != "baseline":
        baseline = _native("baseline")
        if baseline is None or not baseline.cpu_supports(name):
            return None
    try:
        module = importlib.import_module(f"msa_cli.kernels.native._{name}")
    except ImportError:
        return None
    module.set_checkpoint(checkpoint)
    return module


def _usable(name: str) -> bool:
    return name == "numpy" or (name in BACKENDS and _native(name) is not None)


def available_backends() -> list[str]:
    return list(filter(_usable, BACKENDS))


def _checked(name: str) -> str:
    if not _usable(name):
        choices = ", ".join(available_backends())
        raise UsageError(f"MSA_BACKEND={name} is not available here; choose from {choices}")
    return name


@functools.cache
def _default() -> str:
    wanted = os.environ.get("MSA_BACKEND")
    return _checked(wanted) if wanted else next(filter(_usable, reversed(BACKENDS)))


def active_backend() -> str:
    return _forced or _default()


@contextmanager
def use_backend(name: str) -> Iterator[None]:
    """Force a back end for the whole process."""
    global _forced
    previous, _forced = _forced, _checked(name)
    try:
        yield
    finally:
        _forced = previous


def twinned(in_numpy: Callable[P, R]) -> Callable[P, R]:
    """Mark a NumPy kernel that has a C twin: same name, same keyword arguments, same results.

    The twin checks that arrays are contiguous and of the right type and rank. That their contents
    agree (codes inside the matrix, offsets inside the codes) is for the caller to ensure.
    """

    @functools.wraps(in_numpy)
    def dispatch(*args: P.args, **kwargs: P.kwargs) -> R:
        name = active_backend()
        if name == "numpy":
            return in_numpy(*args, **kwargs)
        return cast(R, getattr(_native(name), in_numpy.__name__)(*args, **kwargs))

    return dispatch
