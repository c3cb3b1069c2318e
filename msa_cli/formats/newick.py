"""Newick trees, read and written without recursion."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from msa_cli.formats.limits import MOST_TREE_DEPTH
from msa_cli.formats.source import read_text, source_name
from msa_cli.model.errors import InputError, LimitError
from msa_cli.model.names import describe_duplicates, listed, require_unique
from msa_cli.model.sequences import Sequences
from msa_cli.model.tree import Tree
from msa_cli.model.wording import shorten

_PLAIN = r"[^][(),:;'\s]"
_TOKEN = re.compile(rf"\[[^]]*\]|'[^']*(?:''[^']*)*'|{_PLAIN}+(?:[ ']+{_PLAIN}+)*|\S")
_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z0-9_.|/+#@-]+")


def write_newick(
    tree: Tree, names: Sequence[str], support: Mapping[int, int] | None = None
) -> Iterator[bytes]:
    """`support` labels inner nodes."""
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


def read_guide_tree(path: str, sequences: Sequences) -> Tree:
    return parse_guide_tree(read_text(path), source_name(path), sequences)


def parse_guide_tree(text: str, source: str, sequences: Sequences) -> Tree:
    """With its leaves numbered as the rows. A missing length counts as 1."""
    require_unique(sequences.names, "a guide tree")
    nodes = _parse(text, source)
    rows = _rows_of(list(nodes.labels.values()), sequences, source)
    numbers = np.full(len(nodes.parents), -1)
    numbers[list(nodes.labels)] = rows
    numbers[numbers < 0] = np.arange(len(rows), len(numbers))
    order = np.argsort(numbers)
    parents = np.append(numbers, -1)[nodes.parents]
    return Tree(len(rows), parents[order], np.array([*nodes.lengths[:-1], 0.0])[order])


def _quoted(name: str) -> str:
    return name if _NEEDS_NO_QUOTES.fullmatch(name) else "'" + name.replace("'", "''") + "'"


@dataclass
class _Nodes:
    """In the order in which they end, so children come first."""

    parents: list[int] = field(default_factory=list)
    lengths: list[float] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)
    """Of the leaves."""

    def add(self, children: Sequence[int] = ()) -> int:
        for child in children:
            self.parents[child] = len(self.parents)
        self.parents.append(-1)
        self.lengths.append(1.0)
        return len(self.parents) - 1


def _parse(text: str, source: str) -> _Nodes:
    def error(problem: str) -> InputError:
        line = text.count("\n", 0, match.start()) + 1
        return InputError(f"{source}, line {line}: not a Newick tree: {problem}")

    nodes = _Nodes()
    unclosed: list[list[int]] = []
    # What came last: "start" (of a node), ")", "label", ":", "length" or ";".
    state, node = "start", -1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token in ("[", "'"):
            raise error(f"{token} is never closed")
        if token[0] == "[":
            continue
        is_word = token not in "(),:;]"
        if state == ";":
            raise error("there is more after the ';'; give one tree")
        if state == "start" and token == "(":
            unclosed.append([])
            if len(unclosed) > MOST_TREE_DEPTH:
                raise LimitError(f"{source}: the tree is nested over {MOST_TREE_DEPTH:,} deep")
        elif state == "start" and is_word:
            state, node = "label", nodes.add()
            nodes.labels[node] = token[1:-1].replace("''", "'") if token[0] == "'" else token
        elif state == "start":
            raise error(f"a leaf has no name before '{token}'")
        elif state == ":":
            state, nodes.lengths[node] = "length", _number(token)
            if not math.isfinite(nodes.lengths[node]):
                raise error(f"'{shorten(token)}' is not a branch length")
        elif state == ")" and is_word:
            state = "label"
        elif (token == ":" and state != "length") or (token == ";" and not unclosed):
            state = token
        elif token == "," and unclosed:
            state = "start"
            unclosed[-1].append(node)
        elif token == ")" and unclosed:
            state, node = ")", nodes.add([*unclosed.pop(), node])
        else:
            raise error("a '(' is never closed" if token == ";" else f"stray '{shorten(token)}'")
    if unclosed or state in ("start", ":"):
        raise error("it is cut off")
    return nodes


def _number(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _rows_of(labels: list[str], sequences: Sequences, source: str) -> list[int]:
    """A label is a row's name or, failing that, its whole header, with `_` and space alike."""
    names = sequences.names
    known = {header.replace(" ", "_"): row for row, header in enumerate(sequences.headers)}
    known |= {name: row for row, name in enumerate(names)}
    rows = [known.get(label.replace(" ", "_"), -1) for label in labels]
    strangers = [label for label, row in zip(labels, rows, strict=True) if row < 0]
    absent = [names[row] for row in sorted(set(range(len(names))).difference(rows))]
    problems = [
        describe_duplicates([names[row] for row in rows if row >= 0]),
        f"only in the tree: {listed(strangers)}" if strangers else None,
        f"only in the sequences: {listed(absent)}" if absent else None,
    ]
    if any(problems):
        raise InputError(
            f"{source}: the tree must name each sequence once; {'; '.join(filter(None, problems))}"
        )
    return rows
