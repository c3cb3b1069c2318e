"""Finds the Newick text in a tree file: in Nexus's TREES block, or after PAML's counts."""

import re
from typing import NamedTuple

from msa_cli.model import InputError, Monitor

_QUOTED = r"'[^'\n]*(?:''[^'\n]*)*'"
_COMMENT = r"\[(?>(?:[^][]++|\[[^][]*\])*)\]"
_COMMAND = re.compile(
    rf"(?>(?:\s|{_COMMENT})*)(\w*)(?>(?:[^;'[]++|{_QUOTED}|{_COMMENT}|['[])*)(?:;|\Z)"
)
_BEFORE_TREE = re.compile(rf"(?>(?:[^='[]++|{_QUOTED}|{_COMMENT})*)=")
_SAMPLED = r"\s+(?:gen\.|rep\.|STATE_)\d"
"""Matches the names that MrBayes and BEAST give to the trees of a chain, whose first is random."""


class TreeText(NamedTuple):
    start: int
    stop: int
    names: dict[str, str]
    """Maps each label in the tree to the name that it stands for."""


def find_tree(text: str, source: str, monitor: Monitor) -> TreeText:
    if nexus := re.match(r"(?i)\s*#NEXUS", text):
        return _in_nexus(text, nexus.end(), source, monitor)
    if counts := re.match(r"\s*(?:\d+[^\S\n]+)?(\d+)[^\S\n]*\n\s*(?=\()", text):
        # PAML reads as many trees as it is told to, so notes and spare trees may follow.
        command = _COMMAND.match(text, counts.end())
        assert command
        if re.search(r"\n[^\S\n]*\(", text[command.end() :].partition("//")[0]):
            monitor.warn(f"{source}: holds more than one tree; the first is used")
        return TreeText(counts.end(), command.end(), {})
    return TreeText(0, len(text), {})


def _in_nexus(text: str, start: int, source: str, monitor: Monitor) -> TreeText:
    trees: list[tuple[re.Match[str], dict[str, str]]] = []
    names: dict[str, str] = {}
    labels: list[str] = []
    for command in _COMMAND.finditer(text, start):
        keyword = command[1].lower()
        if keyword == "translate":
            words = _words(text[command.end(1) : command.end()])
            names = dict(zip(words[::2], words[1::2], strict=False))
        elif keyword == "taxlabels":
            labels = _words(text[command.end(1) : command.end()])
        elif keyword in ("tree", "utree") and (command[0].endswith(";") or not trees):
            # Without a TRANSLATE, a number that is no taxon's name is a taxon's place.
            places = {str(n): label for n, label in enumerate(labels, 1)} if not names else {}
            trees.append((command, names or (places if places.keys().isdisjoint(labels) else {})))
    if not trees:
        raise InputError(f"{source}: is Nexus, but has no TREE in a TREES block")
    is_chain = re.match(_SAMPLED, text[trees[0][0].end(1) : trees[0][0].end()])
    command, names = trees[-1 if is_chain else 0]
    if len(trees) > 1:
        which = "last" if is_chain else "first"
        monitor.warn(f"{source}: holds {len(trees):,} trees; the {which} is used")
    before = _BEFORE_TREE.match(text, command.end(1), command.end())
    return TreeText(before.end() if before else command.end(1), command.end(), names)


def _words(text: str) -> list[str]:
    words = re.findall(rf"""{_COMMENT}|{_QUOTED}|"[^"\n]*"|[^\s,;[]+""", text)
    return [
        word[1:-1].replace("''", "'") if word[0] in "'\"" else word
        for word in words
        if word[0] != "["
    ]
