"""Biopython's FASTA parser, without the imports that would double our start-up time."""

import functools
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from types import ModuleType
from typing import cast

Parser = Callable[[Iterable[str]], Iterator[tuple[str, str]]]


@functools.cache
def simple_fasta_parser() -> Parser:
    import Bio

    # The parser's module imports Bio.Seq, which would build every genetic code.
    _defer("Bio.Data.CodonTable")
    # Bio.SeqIO imports every format it knows, so enter its folder as an empty package instead.
    alias = ModuleType("_msa_seqio")
    alias.__path__ = [os.path.join(folder, "SeqIO") for folder in Bio.__path__]
    sys.modules[alias.__name__] = alias
    try:
        module = importlib.import_module(f"{alias.__name__}.FastaIO")
    except ImportError:
        module = importlib.import_module("Bio.SeqIO.FastaIO")
    return cast(Parser, module.SimpleFastaParser)


def _defer(name: str) -> None:
    """Let a module be imported as usual, but run only when something in it is first used."""
    spec = None if name in sys.modules else importlib.util.find_spec(name)
    if spec is not None and spec.loader is not None:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        package, _, member = name.rpartition(".")
        setattr(sys.modules[package], member, module)
