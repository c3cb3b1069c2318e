"""Nexus: the matrix of its DATA or CHARACTERS block."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from msa_cli.formats.readers.rows import SECOND_ALIGNMENT, NamedLine, Rows, require_length
from msa_cli.formats.records import Records
from msa_cli.model.errors import InputError

_TOKEN = re.compile(r"[\n\[;]|'[^'\n]*(?:''[^'\n]*)*'|[^\s\[;]+")
_BRACKET = re.compile(r"[][]")
_SETTING = re.compile(r"""(\w+)(?: ?= ?("[^"]*"|\S+))?""")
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
                raise rows.error(line, SECOND_ALIGNMENT)
            records = _matrix(rows, line, words, settings)
    if not records:
        raise InputError(f"{source}: is Nexus, but has no MATRIX in a DATA or CHARACTERS block")
    return records


def _commands(text: str, rows: Rows) -> Iterator[list[_Word]]:
    """The words up to each `;`, without comments."""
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
    """Comments nest. 0 if this one never ends."""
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
    gap, match = (settings.get(name, "")[:1].encode() for name in ("gap", "matchchar"))
    rows.allowed += (gap + match) if (gap + match).isascii() else b""
    if is_on("interleave"):
        rows.add_blocks(list(_named_lines(words)))
    else:
        for number, word in words:
            if not rows or rows.lengths[-1] >= width:
                rows.start(number, _unquoted(word))
            else:
                rows.extend(number, word)
    rows.keep_names_apart()
    records = rows.records()
    for index in range(len(rows)):
        require_length(records, index, width)
    if "ntax" in settings and count("ntax") != len(rows):
        raise rows.error(line, f"NTAX is {count('ntax'):,}, but the MATRIX has {len(rows):,} rows")
    return _spelled_out(records, gap, match)


def _named_lines(words: list[_Word]) -> Iterator[NamedLine]:
    for number, group in groupby(words, lambda word: word.line):
        name, *letters = (word.text for word in group)
        yield NamedLine(number, _unquoted(name), " ".join(letters))


def _unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'").strip() if word[0] == word[-1] == "'" else word


def _spelled_out(records: Records, gap: bytes, match: bytes) -> Records:
    """With `-` for the file's own gap, and the first row's letter for its match character."""
    rows = [row.replace(gap, b"-") for row in records.rows] if gap else records.rows
    if len(match) == 1 and match != gap:
        if match in rows[0]:
            problem = "is the first row, so its MATCHCHAR has nothing to match"
            raise records.error(0, problem, match.decode())
        rows = [
            bytes(top if own == match[0] else own for top, own in zip(rows[0], row, strict=True))
            for row in rows
        ]
    return replace(records, rows=rows)
