"""Sequence alignment. Only the names listed in `__all__` are public; submodules are internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from msa_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from msa_cli.api import *  # noqa: F403


def __getattr__(name: str) -> object:
    # The command imports this package too, and must not pay for all of it.
    api = import_module("msa_cli.api")
    if name == "__all__":
        return sorted([*api.__all__, "__version__"])
    if name not in api.__all__:
        raise AttributeError(f"module 'msa_cli' has no attribute '{name}'")
    return getattr(api, name)
