"""Sequence alignment. Only the names listed in `__all__` are public; submodules are internal."""

__version__ = "0.1.0"
__all__ = ["__version__"]
