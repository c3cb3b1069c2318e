"""`--combine`: which row of each alignment is which sequence."""

from collections import defaultdict
from collections.abc import Sequence

from msa_cli.model import Alignment, InputError, Layout, Monitor, Sequences
from msa_cli.model.names import listed

_ADVICE = "--combine needs alignments of the same sequences"


def in_one_order(
    alignments: Sequence[Alignment], sources: Sequence[str], monitor: Monitor
) -> list[Layout]:
    """Return each alignment's layout, with its rows in the order of the first alignment."""
    first, layouts = alignments[0].sequences, []
    for alignment, source in zip(alignments, sources, strict=True):
        own, rows = alignment.sequences, _matching_rows(first, alignment.sequences)
        if None in rows or len(own) > len(first):
            raise InputError(f"{_difference(first, own, rows, sources[0], source)}; {_ADVICE}")
        matched = [row for row in rows if row is not None]
        if renamed := [
            n for n, row in zip(first.names, matched, strict=True) if own.names[row] != n
        ]:
            monitor.warn(f"{source}: has other names for {listed(renamed)}; matched by residues")
        layouts.append(alignment.layout.take(matched).compact())
    return layouts


def _matching_rows(first: Sequences, other: Sequences) -> list[int | None]:
    """Find each row of `first` in `other`, by name and residues. Formats cut and change names, so a
    row whose name `first` lacks is matched by its residues alone."""
    known, free = set(first.names), defaultdict(list)
    for row in reversed(range(len(other))):
        name = other.names[row]
        free[name if name in known else None, other.encoded[row].tobytes()].append(row)
    rows: list[int | None] = []
    for name, codes in zip(first.names, first.encoded, strict=True):
        fitting = free[name, codes.tobytes()] or free[None, codes.tobytes()]
        rows.append(fitting.pop() if fitting else None)
    return rows


def _difference(
    first: Sequences, other: Sequences, rows: list[int | None], first_source: str, source: str
) -> str:
    spare = {other.names[row]: row for row in sorted(set(range(len(other))).difference(rows))}
    missing = [row for row, match in enumerate(rows) if match is None]
    if not missing:
        return f"{source}: has {listed(list(spare))}, which {first_source} lacks"
    row = next((row for row in missing if first.names[row] in spare), None)
    if row is None:
        return f"{source}: lacks {listed([first.names[row] for row in missing])} of {first_source}"
    namesake, name = spare[first.names[row]], listed([first.names[row]])
    expected, found = first.encoded[row], other.encoded[namesake]
    if (differs := found[: len(expected)] != expected[: len(found)]).any():
        place = int(differs.argmax())
        return (
            f"{source}: residue {place + 1:,} of {name} is {chr(other.residues[namesake][place])}, "
            f"but {chr(first.residues[row][place])} in {first_source}"
        )
    return f"{source}: {name} has {len(found):,} residues, but {len(expected):,} in {first_source}"
