"""The coloured alignment, in blocks that fit the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len
from rich.color import ColorSystem
from rich.console import Console
from rich.style import Style
from rich.text import Text

from msa_cli.model.alignment import GAP, Alignment
from msa_cli.model.alphabet import Alphabet
from msa_cli.render.labels import label
from msa_cli.render.schemes import residue_colors
from msa_cli.render.text import printable
from msa_cli.scores.conservation import consensus_row, conservation_marks

DOUBTFUL = 0.7
"""Residues with less confidence than this are dimmed."""

_DOUBT_BIT = 0x80
"""Marks a doubtful letter. Letters are ASCII, so the bit is free."""
_TICK = 10
_CELLS_AT_ONCE = 1 << 18
_CONSENSUS = "consensus"
_DIM, _BOLD = Style(dim=True), Style(bold=True)


def draw_alignment(
    console: Console,
    alignment: Alignment,
    *,
    columns: range | None = None,
    starts: Sequence[int] | None = None,
    consensus: bool = False,
    scheme: str = "auto",
) -> None:
    """Draw a ruler, the rows with the number of their latest residue, and Clustal's marks.

    `columns` are those to draw, from 0. `starts` counts the residues that come before each row,
    as in a local alignment.
    """
    columns = range(alignment.width) if columns is None else columns
    painter = _Painter(console, alignment.sequences.alphabet, scheme)
    before = alignment.layout.residues_before(columns.start)
    counts = (before if starts is None else before + starts).tolist()

    names = [printable(name) for name in alignment.sequences.names]
    longest = max(map(cell_len, [*names, _CONSENSUS if consensus else ""]))
    name_width = min(longest, max(_TICK, console.width // 3))
    labels = [label(name, name_width) for name in names]
    margin = label("", name_width)
    room = console.width - len(margin) - 1 - len(str(max(counts) + len(columns)))
    step = max(_TICK, room // _TICK * _TICK)

    for block in _blocks(alignment, columns, step, consensus):
        lines = [margin + painter.styled(_ruler(block.start, block.start + len(block.marks)), _DIM)]
        for index, cells in enumerate(block.rows):
            counts[index] += len(cells) - cells.count(GAP)
            count = painter.styled(str(counts[index]), _DIM)
            lines.append(f"{labels[index]}{painter.cells(cells)} {count}")
        if consensus:
            title = painter.styled(label(_CONSENSUS, name_width), _BOLD)
            lines.append(title + painter.cells(block.consensus))
        lines.append(margin + block.marks)
        console.file.write("".join(f"{line.rstrip()}\n" for line in lines) + "\n")


def draw_summary(console: Console, alignment: Alignment, facts: Mapping[str, object]) -> None:
    summary = {
        "sequences": len(alignment),
        "columns": alignment.width,
        "identical": conservation_marks(alignment).count(b"*"),
        **facts,
    }
    parts = [
        Text.assemble((f"{name} ", _DIM), (printable(str(value)), _BOLD))
        for name, value in summary.items()
    ]
    console.print(Text("  ").join(parts), soft_wrap=True)


class _Painter:
    """Asks Rich for each letter's escape codes once: styling cell by cell is far too slow."""

    def __init__(self, console: Console, alphabet: Alphabet, scheme: str) -> None:
        self._color_system = ColorSystem.EIGHT_BIT if console.color_system else None
        styles = {
            letter: Style(color=ink, bgcolor=ground)
            for letter, (ink, ground) in residue_colors(scheme, alphabet).items()
        } | {chr(GAP): _DIM}
        letters = [chr(byte) for byte in range(_DOUBT_BIT)]
        self._table = [
            *(self.styled(letter, styles.get(letter.upper(), Style.null())) for letter in letters),
            *(self.styled(letter, _DIM) for letter in letters),
        ]

    def styled(self, text: str, style: Style) -> str:
        return style.render(text, color_system=self._color_system)

    def cells(self, cells: bytes) -> str:
        return cells.decode("latin-1").translate(self._table)


def _cells_of(alignment: Alignment) -> list[bytes]:
    confidence = alignment.confidence
    letters = np.frombuffer(b"".join(alignment.sequences.residues), np.uint8)
    if confidence is not None:
        letters = np.where(confidence < DOUBTFUL, letters | _DOUBT_BIT, letters).astype(np.uint8)
    return [row.tobytes() for block in alignment.layout.blocks(letters, GAP) for row in block]


class _Block(NamedTuple):
    start: int
    rows: list[bytes]
    consensus: bytes
    marks: str


def _blocks(alignment: Alignment, columns: range, step: int, consensus: bool) -> Iterator[_Block]:
    """Worked out a few at a time, so that the first is drawn at once however many follow."""
    stride = step * max(1, _CELLS_AT_ONCE // (step * len(alignment)))
    for first in range(columns.start, columns.stop, stride):
        part = alignment.between(first, min(first + stride, columns.stop))
        rows, marks = _cells_of(part), conservation_marks(part).decode()
        common = consensus_row(part) if consensus else b""
        for start in range(0, part.width, step):
            cut = slice(start, start + step)
            yield _Block(first + start, [row[cut] for row in rows], common[cut], marks[cut])


def _ruler(start: int, stop: int) -> str:
    """The first column's number, then every tenth's, which ends over its column."""
    ruler = str(start + 1)
    for column in range(start + _TICK - start % _TICK, stop + 1, _TICK):
        room = column - start - len(ruler)
        if room > len(str(column)):
            ruler += str(column).rjust(room)
    return ruler
