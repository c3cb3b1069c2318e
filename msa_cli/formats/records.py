"""What every parser returns: a file's records, and the means to point at one."""

import string
from collections.abc import Callable
from dataclasses import dataclass

from msa_cli.model.errors import InputError

GAPS = b"-.~"
SEQUENCE_CHARACTERS = string.ascii_letters.encode() + b"*?" + GAPS
TEXT_CHARACTERS = bytes(range(ord("!"), ord("~") + 1)).translate(None, b">;#")
"""What rows may hold under `--type text`."""


@dataclass(frozen=True)
class Records:
    source: str
    headers: list[str]
    rows: list[bytes]
    """Residues and gaps as the file has them."""
    line_of: Callable[[int, str | None], int]
    """The line where a record starts or, given a character, where its row first has it."""

    def place(self, index: int, character: str | None = None) -> str:
        words = self.headers[index].split()
        name = f"'{shorten(words[0])}'" if words else str(index + 1)
        return f"{self.source}, line {self.line_of(index, character)}, record {name}"

    def error(self, index: int, problem: str, character: str | None = None) -> InputError:
        return InputError(f"{self.place(index, character)}: {problem}")


def shorten(name: str, limit: int = 60) -> str:
    return name if len(name) <= limit else f"{name[: limit - 3]}..."
