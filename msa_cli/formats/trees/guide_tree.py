"""Reads a Newick tree whose leaves are the given sequences, without recursion."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from msa_cli.formats.files.limits import MAX_TREE_DEPTH
from msa_cli.formats.files.source import read_text, source_name
from msa_cli.formats.trees.leaves import MARK, NO_ROW, rows_of, without_marks
from msa_cli.formats.trees.tree_files import TreeText, find_tree
from msa_cli.model import InputError, LimitError, Monitor, Sequences, Tree
from msa_cli.model.names import describe_duplicates, listed, require_unique
from msa_cli.model.wording import shorten

_PLAIN = r"[^][(),:;'\s]"
_WORD = rf"(?>(?:\{{[^{{}}()\n]*\}}|{_PLAIN})+)(?:(?: +|'+){_PLAIN}+)*"
_TOKEN = re.compile(rf"""\[[^]]*\]|'[^']*(?:''[^']*)*'|"[^"\n]*"(?=\s*[:,)[])|{_WORD}|\S""")


def read_guide_tree(path: str, sequences: Sequences, monitor: Monitor) -> Tree:
    return parse_guide_tree(read_text(path), source_name(path), sequences, monitor)


def parse_guide_tree(text: str, source: str, sequences: Sequences, monitor: Monitor) -> Tree:
    """Returns the tree with its leaves numbered as the rows. A missing length counts as 1."""
    require_unique(sequences.names, "a guide tree")
    found = find_tree(text, source, monitor)
    nodes = _parse(text, found, source)
    labels = list(nodes.labels.values())
    if found.names:
        labels = [found.names.get(without_marks(label, found.names), label) for label in labels]
    rows = rows_of(labels, sequences)
    spare = [label for label, row in zip(labels, rows, strict=True) if row == NO_ROW]
    _require_each_once(rows, spare, sequences.names, source)
    if spare:
        monitor.warn(f"{source}: pruned the leaves that have no sequence: {listed(spare)}")
        kept = {node for node, row in zip(nodes.labels, rows, strict=True) if row != NO_ROW}
        nodes, rows = _pruned(nodes, kept), [row for row in rows if row != NO_ROW]
    numbers = np.full(len(nodes.parents), -1)
    numbers[list(nodes.labels)] = rows
    numbers[numbers < 0] = np.arange(len(rows), len(numbers))
    order = np.argsort(numbers)
    parents = np.append(numbers, -1)[nodes.parents]
    return Tree(len(rows), parents[order], np.array([*nodes.lengths[:-1], 0.0])[order])


@dataclass
class _Nodes:
    """The nodes in the order in which they end in the text, so that children come first."""

    parents: list[int] = field(default_factory=list)
    lengths: list[float] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)
    """The label of each leaf, by node."""

    def add(self, children: Sequence[int] = ()) -> int:
        for child in children:
            self.parents[child] = len(self.parents)
        self.parents.append(-1)
        self.lengths.append(1.0)
        return len(self.parents) - 1


def _parse(text: str, tree: TreeText, source: str) -> _Nodes:
    def error(problem: str) -> InputError:
        line = text.count("\n", 0, place) + 1
        return InputError(f"{source}, line {line}: not a Newick tree: {problem}")

    nodes = _Nodes()
    unclosed: list[list[int]] = []
    # What came last: "start" (of a node), ")", "label", ":", "length" or ";".
    state, node, place = "start", -1, tree.start
    for match in _TOKEN.finditer(text, tree.start, tree.stop):
        token, place = match[0], match.start()
        if token in ("[", "'"):
            raise error(f"{token} is never closed")
        if token[0] == "[":
            continue
        is_word = token not in "(),:;]"
        if state == ";" and (token.startswith("/") or "(" not in text[place : tree.stop]):
            break  # a note
        if state in ("label", "length") and re.fullmatch(rf"(?:{MARK} ?)+", token):
            continue
        if state == ";":
            raise error("there is more after the ';'; give one tree")
        if state == "start" and token == "(":
            unclosed.append([])
            if len(unclosed) > MAX_TREE_DEPTH:
                raise LimitError(f"{source}: the tree is nested over {MAX_TREE_DEPTH:,} deep")
        elif state == "start" and is_word:
            state, node = "label", nodes.add()
            nodes.labels[node] = token[1:-1].replace("''", "'") if token[0] == "'" else token
        elif state == "start":
            raise error(f"a leaf has no name before '{token}'")
        elif state == ":":
            state, nodes.lengths[node] = "length", _number(re.sub(MARK, "", token))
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


def _require_each_once(rows: list[int], spare: list[str], names: list[str], source: str) -> None:
    absent = [names[row] for row in sorted(set(range(len(names))).difference(rows))]
    duplicates = describe_duplicates([names[row] for row in rows if row != NO_ROW])
    if duplicates or absent:
        problems = [
            duplicates,
            f"only in the tree: {listed(spare)}" if spare else None,
            f"only in the sequences: {listed(absent)}" if absent else None,
        ]
        raise InputError(
            f"{source}: the tree must name each sequence once; {'; '.join(filter(None, problems))}"
        )


def _pruned(nodes: _Nodes, kept: set[int]) -> _Nodes:
    """Keeps only these leaves. A node left with one child adds its length to that child's."""
    pruned = _Nodes()
    children: list[list[int]] = [[] for _ in range(len(nodes.parents) + 1)]
    for node, parent in enumerate(nodes.parents):
        if len(children[node]) == 1:
            [new] = children[node]
            pruned.lengths[new] += nodes.lengths[node]
        elif children[node] or node in kept:
            new = pruned.add(children[node])
            pruned.lengths[new] = nodes.lengths[node]
        else:
            continue
        children[parent].append(new)
        if node in kept:
            pruned.labels[new] = nodes.labels[node]
    return pruned
