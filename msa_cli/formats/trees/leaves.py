"""Matches the leaves of a tree to sequences, even if another program has altered the names."""

import re
from collections.abc import Callable, Container, Iterable
from functools import partial

from msa_cli.model import Sequences

MARK = r"(?:\{[^{}]*\}|'?[#$@] ?[-+.\d]+(?:[Ee][-+]?\d+)?'?)"
"""Matches a branch mark: HyPhy's `{Foreground}`, or PAML's `#1`, `$1` and `@0.5`."""
NO_ROW = -1

_NUMBERED = re.compile(r"(\d{1,9})_(.*)", re.DOTALL)
_MAFFT_MAX_HEADER = 200
"""MAFFT keeps about this many characters of a long header."""


def rows_of(labels: list[str], sequences: Sequences) -> list[int]:
    """Returns each label's row, or NO_ROW. A loose match may only claim an unclaimed row."""
    names, headers = sequences.names, sequences.headers
    exact = {_joined(header): row for row, header in enumerate(headers)}
    exact |= {_joined(name): row for row, name in enumerate(names)}
    rows = [exact.get(_joined(label), NO_ROW) for label in labels]
    if NO_ROW not in rows:
        return rows
    bare = [without_marks(label, exact) for label in labels]
    folded = _unambiguous(
        (_folded(text), row) for row, text in [*enumerate(names), *enumerate(headers)]
    )
    guesses: list[Callable[[str], int]] = [
        lambda label: exact.get(_joined(label), NO_ROW),
        lambda label: folded.get(_folded(label), NO_ROW),
        lambda label: exact.get("".join(label.split()[:1]), NO_ROW),
    ]
    if all(map(_NUMBERED.fullmatch, bare)):
        guesses.insert(1, partial(_by_mafft_label, headers, folded))
    if sorted(bare) == sorted(map(str, range(1, len(names) + 1))) and exact.keys().isdisjoint(bare):
        guesses = [lambda label: int(label) - 1]  # PAML's and PartTree's: the order of the input
    for guess in guesses:
        taken = set(rows)
        for index, label in enumerate(bare):
            if rows[index] == NO_ROW and (row := guess(label)) not in taken:
                rows[index] = row
    return rows


def without_marks(label: str, names: Container[str]) -> str:
    """Strips branch marks until the label is a name, which may end like a mark: `4821_3#1`."""
    while label not in names and (mark := re.search(rf"(?<=.) ?{MARK}$", label)):
        label = label[: mark.start()]
    return label


def _by_mafft_label(headers: list[str], folded: dict[str, int], label: str) -> int:
    """Finds the row of a MAFFT label: its number, `_`, `_R_` if it was reversed, and its header."""
    number, _, rest = label.partition("_")
    own, row = _folded(rest.removeprefix("_R_")), int(number) - 1
    if 0 <= row < len(headers):
        header = _folded(headers[row])
        if header == own or (len(rest) > _MAFFT_MAX_HEADER and header.startswith(own)):
            return row
    # The sequences may since have been reordered, or have lost their descriptions.
    words = own.split("_")[:_MAFFT_MAX_HEADER]
    starts = ("_".join(words[:count]) for count in range(len(words), 0, -1))
    return next((folded[start] for start in starts if start in folded), NO_ROW)


def _joined(text: str) -> str:
    return text.replace(" ", "_")


def _folded(text: str) -> str:
    """Normalises a name's case and punctuation, which programs change in different ways."""
    return re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")


def _unambiguous(pairs: Iterable[tuple[str, int]]) -> dict[str, int]:
    found: dict[str, int] = {}
    for key, row in pairs:
        found[key] = row if key and found.get(key, row) == row else NO_ROW
    return found
