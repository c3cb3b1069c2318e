"""Biopython's FASTA parser, without the imports that would double our start-up time."""

import functools
import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import cast

Parser = Callable[[Iterable[str]], Iterator[tuple[str, str]]]

_CODON_TABLE = "Bio.Data.CodonTable"
_loading = threading.RLock()


@functools.cache
def simple_fasta_parser() -> Parser:
    import Bio

    # Bio.SeqIO imports every format it knows, so enter its folder as an empty package instead.
    alias = ModuleType("_msa_seqio")
    alias.__path__ = [os.path.join(folder, "SeqIO") for folder in Bio.__path__]
    # The parser's module imports Bio.Seq, which would build every genetic code.
    with _loading, _standing_in_for(_CODON_TABLE):
        sys.modules[alias.__name__] = alias
        try:
            module = importlib.import_module(f"{alias.__name__}.FastaIO")
        except ImportError:
            module = importlib.import_module("Bio.SeqIO.FastaIO")
    return cast(Parser, module.SimpleFastaParser)


class _StandIn(ModuleType):
    """Imports the real module on first use, in the ordinary way, which threads may share.
    `importlib.util.LazyLoader` shows a second thread a half-run module before Python 3.11.9."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        with _loading:
            self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def _standing_in_for(name: str) -> Iterator[None]:
    stand_in = _StandIn(name)
    sys.modules.setdefault(name, stand_in)
    try:
        yield
    finally:
        stand_in.withdraw()
