"""Checking, listing and padding sequence names."""

from collections import Counter
from collections.abc import Iterable, Sequence

from msa_cli.model.errors import InputError
from msa_cli.model.wording import first_few, shorten

_MAX_LISTED = 10
_MAX_SEEN = 500_000
"""Later names are only compared with these, so that memory does not grow."""


class WholeName(str):
    """A header that is used whole as the name, spaces included, wherever its sequence goes."""

    __slots__ = ()


def name_in(header: str) -> str:
    """The first word of a header, unless it is a `WholeName`."""
    if type(header) is WholeName:
        return " ".join(header.split())
    return (header.split(None, 1) or [""])[0]


class SeenNames:
    """Finds the repeated names among rows that pass by and are not held."""

    def __init__(self, names: Iterable[str]) -> None:
        self._seen, self._repeated = set(names), dict[str, None]()

    def add(self, name: str) -> None:
        if name in self._seen:
            self._repeated[name] = None
        elif len(self._seen) < _MAX_SEEN:
            self._seen.add(name)

    def duplicates(self) -> str | None:
        return describe_duplicates(2 * list(self._repeated))


def as_words(names: Sequence[str]) -> list[str]:
    """Replaces spaces with underscores, for formats in which a space ends a name."""
    return [name.replace(" ", "_") for name in names]


def describe_duplicates(names: Sequence[str]) -> str | None:
    if len(set(names)) == len(names):
        return None
    repeated = [name for name, count in Counter(names).items() if count > 1]
    return f"duplicate names: {listed(repeated)}"


def listed(names: Sequence[str]) -> str:
    """Quotes the first few names for a message, and counts the rest."""
    return first_few([f"'{shorten(name)}'" for name in names], _MAX_LISTED)


def require_unique(names: Sequence[str], purpose: str) -> None:
    """Refuses empty or repeated names. `purpose` says what needs them, such as "--reference"."""
    if "" in names:
        raise InputError(f"record {names.index('') + 1} has no name, which {purpose} needs")
    if duplicates := describe_duplicates(names):
        raise InputError(
            f"{duplicates}; {purpose} needs the first word of each header to be unique, "
            "or with --names whole, the whole header"
        )


def lined_up(names: Sequence[str], min_width: int) -> list[bytes]:
    """Pads the names to one width that leaves at least two spaces after each."""
    width = max(min_width, max(map(len, names)) + 2)
    return [name.ljust(width).encode() for name in names]
