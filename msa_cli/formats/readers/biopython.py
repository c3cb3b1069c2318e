"""Biopython's FASTA parser, without the imports that would double our start-up time."""

import builtins
import functools
import importlib
import importlib.util
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import SimpleNamespace
from typing import cast

Parser = Callable[[Iterable[str]], Iterator[tuple[str, str]]]


@functools.cache
def simple_fasta_parser() -> Parser:
    """Loads the parser from a private copy of its module, whose Biopython imports are dummies."""
    import Bio

    path = os.path.join(Bio.__path__[0], "SeqIO", "FastaIO.py")
    try:
        spec = importlib.util.spec_from_file_location("_msa_fasta", path)
        assert spec and spec.loader
        module = importlib.util.module_from_spec(spec)
        vars(module)["__builtins__"] = {**vars(builtins), "__import__": _import_but_biopython}
        spec.loader.exec_module(module)
        assert list(module.SimpleFastaParser(iter([">a", "C"]))) == [("a", "C")]
    except Exception:  # Another release may be laid out otherwise.
        module = importlib.import_module("Bio.SeqIO.FastaIO")
    return cast(Parser, module.SimpleFastaParser)


def _import_but_biopython(
    name: str, _: object = None, __: object = None, names: Sequence[str] = (), level: int = 0
) -> object:
    if level or name.startswith("Bio."):
        return SimpleNamespace(**{each: type(each, (), {}) for each in names})
    return __import__(name, fromlist=names)
