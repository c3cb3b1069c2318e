"""Newick trees, written without recursion."""

import re
from collections.abc import Iterator, Mapping, Sequence

from msa_cli.model import Tree

_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z0-9_.|/+#@-]+")


def write_newick(
    tree: Tree, names: Sequence[str], support: Mapping[int, int] | None = None
) -> Iterator[bytes]:
    """Yields the tree as Newick text. `support` gives the labels of inner nodes."""
    lengths, labels = tree.lengths.tolist(), support or {}
    pending: list[int | str] = [tree.root]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            yield node.encode()
            continue
        ending = ";\n" if node == tree.root else f":{lengths[node] + 0:.10g}"
        if node < tree.leaves:
            yield (_quoted(names[node]) + ending).encode()
            continue
        pending.append(f"){labels.get(node, '')}{ending}")
        for child in reversed(tree.children[node]):
            pending += [child, ","]
        pending[-1] = "("


def _quoted(name: str) -> str:
    return name if _NEEDS_NO_QUOTES.fullmatch(name) else "'" + name.replace("'", "''") + "'"
