"""Nexus: the matrix of its DATA or CHARACTERS block."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple
from urllib.parse import unquote

from msa_cli.formats.readers.declared import KINDS, as_declared
from msa_cli.formats.readers.rows import NamedLine, Rows
from msa_cli.formats.records import TEXT_CHARACTERS, Records
from msa_cli.model import InputError
from msa_cli.model.alphabet import DNA, Kind

_TOKEN = re.compile(r"[\n\[;]|'[^'\n]*(?:''[^'\n]*)*'|[^\s\[;]+")
_BRACKET = re.compile(r"[][]")
_SETTING = re.compile(r"""(\w+)(?: ?= ?("[^"]*"|\S+))?""")
_RENAMED = r"\[msa wrote (\S+) for (.+)\]"
"""Matches the comment in which our own writer records a name that it changed."""
_DATA_BLOCKS = ("data", "characters")


class _Word(NamedTuple):
    line: int
    text: str


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows = Rows(source, allowed)
    block, records = "", None
    settings: dict[str, str] = {}
    for (line, command), *words in _commands(text, rows):
        command = command.lower()
        if command == "begin" and words:
            block = words[0].text.lower()
        elif command in ("dimensions", "format") and block in (*_DATA_BLOCKS, "taxa"):
            found = _SETTING.findall(" ".join(word.text for word in words))
            settings |= {key.lower(): value.strip("'\"") for key, value in found}
        elif command == "matrix" and block in _DATA_BLOCKS:
            if records:
                raise rows.second_alignment(line)
            records = _matrix(rows, line, words, settings)
    if not records:
        advice = "; give a tree with --guide-tree" if block == "trees" else ""
        raise InputError(
            f"{source}: is Nexus, but has no MATRIX in a DATA or CHARACTERS block{advice}"
        )
    true_names = {label: unquote(name) for label, name in re.findall(_RENAMED, text)}
    return replace(records, headers=[true_names.get(name, name) for name in records.headers])


def _commands(text: str, rows: Rows) -> Iterator[list[_Word]]:
    """Yields the words of each command, up to its `;`, without comments."""
    words: list[_Word] = []
    line, position = 1, 0
    while token := _TOKEN.search(text, position):
        word, position = token[0], token.end()
        if word == "\n":
            line += 1
        elif word == "[":
            position = _comment_end(text, position)
            if not position:
                raise rows.error(line, "a comment's '[' is never closed")
            line += text.count("\n", token.end(), position)
        elif word == ";" and words:
            yield words
            words = []
        elif word != ";" and (words or word.upper() != "#NEXUS"):
            words.append(_Word(line, word))
    if words and words[0].text.lower() == "matrix":
        raise rows.error(words[-1].line, "the MATRIX does not end with ';'; is the file cut off?")


def _comment_end(text: str, start: int) -> int:
    """Returns the position after a comment, which may hold others, or 0 if it never ends."""
    depth = 1
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if not depth:
            return bracket.end()
    return 0


def _matrix(rows: Rows, line: int, words: list[_Word], settings: dict[str, str]) -> Records:
    def is_on(option: str) -> bool:
        return settings.get(option, "no").lower() != "no"

    def count(name: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", settings.get(name, "")):
            raise rows.error(line, f"the MATRIX needs DIMENSIONS above it that give {name.upper()}")
        return int(settings[name])

    if is_on("transpose") or is_on("nolabels") or settings.get("labels", "").lower() == "no":
        raise rows.error(line, "the MATRIX is transposed or has no names; save it as named rows")
    width = count("nchar")
    gap, missing, match = (settings.get(name, "")[:1] for name in ("gap", "missing", "matchchar"))
    data_type = settings.get("datatype", "").lower()
    if KINDS.get(data_type) == "text":
        rows = Rows(rows.source, TEXT_CHARACTERS.translate(None, b"{}()"))
    rows.allowed += (gap + missing + match).encode("ascii", "ignore")
    words = _with_sets_as_letters(words, KINDS.get(data_type))
    if is_on("interleave"):
        rows.add_blocks(list(_named_lines(words)))
    else:
        for number, word in words:
            if not rows or rows.lengths[-1] >= width:
                rows.start(number, _unquoted(word))
            else:
                rows.extend(number, word)
    records = rows.records(headers_are_names=True)
    for index in range(len(rows)):
        records.require_length(index, width)
    if "ntax" in settings and count("ntax") != len(rows):
        raise rows.error(line, f"NTAX is {count('ntax'):,}, but the MATRIX has {len(rows):,} rows")
    return as_declared(records, data_type, gap, missing, match)


def _named_lines(words: list[_Word]) -> Iterator[NamedLine]:
    for number, group in groupby(words, lambda word: word.line):
        name, *letters = (word.text for word in group)
        yield NamedLine(number, _unquoted(name), " ".join(letters))


def _unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'").strip() if word[0] == word[-1] == "'" else word


def _with_sets_as_letters(words: list[_Word], kind: Kind | None) -> list[_Word]:
    """`{AG}` and `(A G)` become R; any set of amino acids becomes X."""
    if kind in (None, "text") or not any("{" in text or "(" in text for _, text in words):
        return words
    codes = {frozenset(bases): code for code, bases in DNA.meanings.items()}

    def letter(found: re.Match[str]) -> str:
        members = frozenset(found[0].upper().replace("U", "T")) - frozenset("{}(), ")
        return "X" if kind == "protein" else codes.get(members, found[0])

    changed = []
    for line, group in groupby(words, lambda word: word.line):
        texts = [word.text for word in group]
        kept = int(texts[0].startswith("'"))
        rest = re.sub(r"[{(][A-Za-z, ]+[})]", letter, " ".join(texts[kept:]))
        changed += [_Word(line, each) for each in texts[:kept] + rest.split()]
    return changed
