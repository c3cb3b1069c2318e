"""An alignment in a notebook: HTML with inline styles, since notebooks strip scripts."""

from html import escape
from itertools import groupby

from msa_cli.model.alignment import Alignment
from msa_cli.model.wording import shorten
from msa_cli.render.schemes import residue_colors
from msa_cli.render.text import printable

_MOST_ROWS, _MOST_COLUMNS = 50, 400
"""The drawing is saved inside the notebook, so a large alignment shows only its corner."""


def notebook_html(alignment: Alignment, scheme: str) -> str:
    part = alignment.take(range(min(len(alignment), _MOST_ROWS)))
    part = part.between(0, min(part.width, _MOST_COLUMNS))
    colors = residue_colors(scheme, part.sequences.alphabet)
    names = [shorten(printable(name), 30) for name in part.sequences.names]
    margin = max(map(len, names)) + 2
    ruler = "".join(f"{column:>10}" for column in range(10, part.width + 1, 10))
    lines = [" " * margin + ruler]
    for name, row in zip(names, part.rows(), strict=True):
        runs = groupby(row.decode(), lambda letter: colors.get(letter.upper()))
        lines.append(
            escape(name.ljust(margin)) + "".join(_span("".join(run), color) for color, run in runs)
        )
    size = f"{len(alignment):,} rows, {alignment.width:,} columns"
    if (len(part), part.width) != (len(alignment), alignment.width):
        size += f"; the first {len(part):,} and {part.width:,} are shown"
    text = "\n".join(lines)
    style = "white-space:pre;overflow-x:auto;line-height:1.2"
    return f'<div><pre style="{style}">{text}</pre><small>{size}</small></div>'


def _span(letters: str, color: tuple[str, str] | None) -> str:
    if color is None:
        return escape(letters)
    return f'<span style="color:{color[0]};background:{color[1]}">{escape(letters)}</span>'
