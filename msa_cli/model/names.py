"""Sequence names, as the formats that identify rows by them need them."""

from collections import Counter
from collections.abc import Sequence

from msa_cli.model.errors import InputError
from msa_cli.model.wording import first_few, shorten

_LISTED = 10


class WholeName(str):
    """A header that is all name, spaces and all. It stays one wherever its sequence goes."""

    __slots__ = ()


def as_words(names: Sequence[str]) -> list[str]:
    """For formats in which a space ends a name."""
    return [name.replace(" ", "_") for name in names]


def describe_duplicates(names: Sequence[str]) -> str | None:
    if len(set(names)) == len(names):
        return None
    repeated = [name for name, count in Counter(names).items() if count > 1]
    return f"duplicate names: {listed(repeated)}"


def listed(names: Sequence[str]) -> str:
    return first_few([f"'{shorten(name)}'" for name in names], _LISTED)


def require_unique(names: Sequence[str], purpose: str) -> None:
    """`purpose` is what needs them so, such as "phylip output" or "--reference"."""
    if "" in names:
        raise InputError(f"record {names.index('') + 1} has no name, which {purpose} needs")
    if duplicates := describe_duplicates(names):
        raise InputError(
            f"{duplicates}; {purpose} needs the first word of each header to be unique, "
            "or with --names whole, the whole header"
        )


def lined_up(names: Sequence[str], least_width: int) -> list[bytes]:
    """The names, padded to one width that leaves at least two spaces after each."""
    width = max(least_width, max(map(len, names)) + 2)
    return [name.ljust(width).encode() for name in names]
