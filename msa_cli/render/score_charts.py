"""The charts of `msa score`: identities between rows, conservation, and the rows that fit worst."""

from collections.abc import Iterator

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.style import Style
from rich.text import Text

from msa_cli.model import F64, Alignment
from msa_cli.render.labels import label, share_bar
from msa_cli.render.score_overview import Overview
from msa_cli.render.text import printable

_MAX_GROUPS = 24
_NAME_WIDTH = 20
_NUMBERED_CELL = 4
_PLAIN_CELL = 2
_SHADES = "·░▒▓█"
_EIGHTHS = " ▁▂▃▄▅▆▇█"
_CHART_LINES = 4
_AXIS_WIDTH = 6
_TICK_SPACING = 12
_WORST_ROWS = 5
_FIT_BAR_WIDTH = 20
# These are numbers of the 256-colour palette, which terminal themes leave alone.
_BLACK = 16
_WHITE = 231
_HEAT_STYLES = [
    Style(color=f"color({text})", bgcolor=f"color({ground})")
    for text, grounds in ((_BLACK, (230, 193, 151, 115, 73)), (_WHITE, (31, 25, 19)))
    for ground in grounds
]
"""These darken from pale yellow (low) to deep blue (high), so they read without hue too."""


def draw_charts(console: Console, alignment: Alignment) -> None:
    if len(alignment) < 2:
        return
    names = [printable(name) for name in alignment.sequences.names]
    name_width = min(_NAME_WIDTH, console.width // 4, max(map(cell_len, names)))
    room = console.width - name_width - len("24  +1,000 ")
    overview = Overview.of(alignment.codes(), max(2, min(_MAX_GROUPS, room // _PLAIN_CELL)))
    charts = [_conservation(overview, console.width)]
    if len(alignment) > 2:
        heat_map = _heat_map(overview, names, name_width, console)
        charts = [heat_map, *charts, _worst_rows(overview.fits, names, console.width)]
    for chart in charts:
        for line in chart:
            console.print(line)
        console.print()


def _title(title: str, note: str) -> Text:
    return Text.assemble((title, "bold"), (f"  {note}", "dim"))


def _heat_map(
    overview: Overview, names: list[str], name_width: int, console: Console
) -> Iterator[Text]:
    groups, percents = overview.groups, overview.identities * 100
    is_binned = len(groups) < len(names)
    margins = [
        Text.assemble(
            (f"{number:>2} ", "dim"),
            label(names[group[len(group) // 2]], name_width, padding=1),
            (f"+{len(group) - 1:,} " if len(group) > 1 else "", "dim"),
        )
        for number, group in enumerate(groups, 1)
    ]
    indent = max(margin.cell_len for margin in margins)
    has_numbers = indent + len(groups) * _NUMBERED_CELL <= console.width
    cell_width = _NUMBERED_CELL if has_numbers else _PLAIN_CELL
    if console.color_system:
        swatches = [Text(" " * cell_width, style) for style in _HEAT_STYLES]
    else:
        swatches = [Text(shade * cell_width) for shade in _SHADES]
    known = percents[~np.isnan(percents)]
    low, high = (known.min(), known.max()) if len(known) else (0, 100)
    if low == high:
        low, high = 0, 100

    def cell(percent: float) -> Text:
        if np.isnan(percent):
            return Text(" " * cell_width)
        level = int((percent - low) / (high - low) * len(swatches))
        swatch = swatches[min(level, len(swatches) - 1)]
        return Text(f"{percent:3.0f} ", swatch.style) if has_numbers else swatch

    grouping = f"{len(names):,} rows in {len(groups)} groups, " if is_binned else ""
    yield _title("Pair identity", f"percent; {grouping}like rows together")
    numbers = range(1, len(groups) + 1, _NUMBERED_CELL // cell_width)
    heading = "".join(f"{number:>3} " if has_numbers else f"{number:<4}" for number in numbers)
    yield Text(" " * indent + heading.rstrip(), "dim")
    for margin, row in zip(margins, percents, strict=True):
        margin.pad_right(indent - margin.cell_len)
        yield Text.assemble(margin, *map(cell, row))
    if console.color_system or not has_numbers:
        scale = (swatch[:_PLAIN_CELL] for swatch in swatches)
        yield Text()
        yield Text.assemble(f"{low:.0f}% ".rjust(indent), *scale, f" {high:.0f}%")


def _conservation(overview: Overview, line_width: int) -> Iterator[Text]:
    columns, room = len(overview.gaps), max(1, line_width - _AXIS_WIDTH)
    # Every bar has the same width and number of columns, so the ruler is even.
    span, repeats = -(-columns // room), max(1, min(_NUMBERED_CELL, room // columns))
    starts = np.arange(0, columns, span)

    def bars(shares: F64, weights: F64, lines: int) -> list[str]:
        totals = np.add.reduceat(weights, starts)
        means = np.add.reduceat(shares * weights, starts) / np.where(totals, totals, 1)
        eighths = np.rint(means * 8 * lines).astype(int)
        return [
            "".join(_EIGHTHS[height] * repeats for height in np.clip(eighths - 8 * line, 0, 8))
            for line in reversed(range(lines))
        ]

    def plotted(axis: str, line: str, style: str) -> Text:
        return Text.assemble((f"{axis} │".rjust(_AXIS_WIDTH), "dim"), (line.rstrip(), style))

    binning = f"; {span:,} columns a bar" if span > 1 else ""
    yield _title("Conservation", f"rows with the commonest residue{binning}")
    axis = ["100%", *[""] * (_CHART_LINES - 2), "0%"]
    # Columns count by their residues, or a few rows' insertions would flatten the chart.
    lines = bars(overview.conservation, 1 - overview.gaps, _CHART_LINES)
    for mark, line in zip(axis, lines, strict=True):
        yield plotted(mark, line, "cyan")
    yield plotted("gaps", bars(overview.gaps, np.ones(columns), 1)[0], "magenta")
    ruler = ""
    for place in range(0, len(starts) * repeats, _TICK_SPACING):
        number = f"{starts[place // repeats] + 1:,}"
        if place + len(number) <= room:
            ruler = ruler.ljust(place) + number
    yield Text(" " * _AXIS_WIDTH + ruler, "dim")


def _worst_rows(fits: F64, names: list[str], line_width: int) -> Iterator[Text]:
    median = float(np.median(fits))
    worst = np.argsort(fits, kind="stable")[: min(_WORST_ROWS, len(fits) // 2)]
    entries = [(names[row], float(fits[row]), f"  row {row + 1:,}") for row in worst]
    entries.append(("median", median, ""))
    width = min(max(len("median"), line_width // 2 - 2), max(cell_len(e[0]) for e in entries))
    yield _title("Worst fit", "how often another row has the same residue")
    for name, fit, place in entries:
        yield Text.assemble(
            (label(name, width), "" if place else "dim"),
            f"{fit:6.1%}  ",
            share_bar(fit, min(_FIT_BAR_WIDTH, line_width // 4)),
            (place, "dim"),
        )
