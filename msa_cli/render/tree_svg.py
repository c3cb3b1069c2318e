"""A tree drawn to scale as SVG."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from unicodedata import east_asian_width

from msa_cli.model import Tree
from msa_cli.render.text import printable
from msa_cli.render.tree_layout import node_depths, scale_bar

_MARGIN = 24
_TREE_WIDTH = 640
_ROW_HEIGHT = 18
_FONT_SIZE = 12
_LETTER_WIDTH = 0.62 * _FONT_SIZE
"""The width of a letter in a monospaced font, with a little to spare."""


def tree_svg(tree: Tree, names: Sequence[str], support: Mapping[int, int]) -> Iterator[str]:
    labels = [printable(name) for name in names]
    row = _ROW_HEIGHT + 4 * bool(support)
    depths = node_depths(tree)
    deepest = max(depths)
    xs = [_MARGIN + depth / (deepest or 1) * _TREE_WIDTH for depth in depths]
    ys: list[float] = [_MARGIN + row * start for start in tree.starts[: tree.leaves]]
    for children in tree.children[tree.leaves :]:
        if support:
            # The label goes between two children's leaves, where no branch can run through it.
            ys.append(_MARGIN + row * (tree.starts[children[len(children) // 2]] - 0.5))
        else:
            ys.append((ys[children[0]] + ys[children[-1]]) / 2)
    ends = (x + _LETTER_WIDTH * _cells(label) for x, label in zip(xs, labels, strict=False))
    width, height = round(max(ends)) + _MARGIN, 2 * _MARGIN + row * (tree.leaves + 1)

    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="{_FONT_SIZE}">\n'
        '<rect width="100%" height="100%" fill="white"/>\n'
        '<g fill="none" stroke="#334155" stroke-width="1.4" stroke-linecap="square">\n'
    )
    for node, parent in enumerate(tree.parents[:-1].tolist()):
        yield f'<path d="M{xs[parent]:.1f} {ys[parent]:.1f}V{ys[node]:.1f}H{xs[node]:.1f}"/>\n'
    yield "</g>\n"
    for leaf in tree.leaf_order.tolist():
        yield _text(xs[leaf] + 5, ys[leaf] + 4, labels[leaf])
    yield '<g fill="#0e7490" font-size="9">\n'
    for node, percent in support.items():
        yield _text(xs[node] + 3, ys[node] + 3, str(percent))
    yield "</g>\n"
    if deepest:
        bar, y = scale_bar(deepest), height - _MARGIN
        length = bar / deepest * _TREE_WIDTH
        yield f'<path d="M{_MARGIN} {y - 4}v4h{length:.1f}v-4" fill="none" stroke="#334155"/>\n'
        yield _text(_MARGIN + length + 5, y + 2, f"{bar:g}")
    yield "</svg>\n"


def _cells(label: str) -> int:
    return len(label) + sum(east_asian_width(char) in "WF" for char in label)


def _text(x: float, y: float, text: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>\n'
