"""A tree drawn to scale in the terminal, with a line for each node."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from msa_cli.model import U8, Tree
from msa_cli.render.text import printable
from msa_cli.render.tree_layout import node_depths, scale_bar

_LEFT = 1
_RIGHT = 2
_UP = 4
_DOWN = 8
_STROKES = dict(enumerate(" ───│┘└┴│┐┌┬│┤├┼"))
"""Maps the sum of the directions in which lines leave a cell to the cell's character."""
_NAME = Style(bold=True)
_NOTE = Style(color="cyan")


def draw_tree(
    console: Console, tree: Tree, names: Sequence[str], support: Mapping[int, int]
) -> None:
    labels = [printable(name) for name in names]
    room = max(console.width - max(3, *map(cell_len, labels)) - 3, console.width // 2)
    depths = node_depths(tree)
    deepest = max(depths)
    columns = [round(depth / (deepest or 1) * room) for depth in depths]
    order = _top_to_bottom(tree)

    def segments() -> Iterator[Segment]:
        for node, cells in zip(order, _strokes(tree, order, columns), strict=True):
            yield Segment(cells[: columns[node] + 1].tobytes().decode().translate(_STROKES))
            if node < tree.leaves:
                yield Segment(f" {labels[node]}", _NAME)
            elif node in support:
                yield Segment(f" {support[node]}", _NOTE)
            yield Segment.line()
        if deepest:
            bar = scale_bar(deepest)
            yield Segment(f"\n├{'─' * (round(bar / deepest * room) - 1)}┤ {bar:g}\n", _NOTE)

    console.print(Segments(segments()), crop=False, end="")


def _top_to_bottom(tree: Tree) -> list[int]:
    """Orders the nodes so that each inner one lies between its first two children's subtrees."""
    places = [2 * start for start in tree.starts]
    for node in range(tree.leaves, len(tree)):
        places[node] += 2 * tree.sizes[tree.children[node][0]] - 1
    return sorted(range(len(tree)), key=places.__getitem__)


def _strokes(tree: Tree, order: list[int], columns: list[int]) -> U8:
    grid = np.zeros((len(tree), max(columns) + 1), np.uint8)
    rows = np.argsort(order).tolist()
    for node, parent in enumerate(tree.parents[:-1].tolist()):
        left, right = columns[parent], columns[node]
        grid[rows[node], left:right] |= _RIGHT
        grid[rows[node], left + 1 : right + 1] |= _LEFT
        top, bottom = sorted((rows[node], rows[parent]))
        grid[top:bottom, left] |= _DOWN
        grid[top + 1 : bottom + 1, left] |= _UP
    grid[rows[: tree.leaves], columns[: tree.leaves]] |= _RIGHT
    return grid
