"""Records gathered a line at a time, and the checks that several formats share."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msa_cli.formats.records import Records, clutter_pattern, require_allowed
from msa_cli.formats.residues.marks import with_marks_as_gaps
from msa_cli.formats.residues.placeholders import has_phrase, without_messages
from msa_cli.model import InputError
from msa_cli.model.wording import shorten

_MAY_BE_CLUTTER = re.compile(r"[\d\u200b\u00ad]")


class NamedLine(NamedTuple):
    number: int
    name: str
    letters: str


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yields the lines that are not blank, with their numbers."""
    lines = enumerate(map(str.rstrip, text.split("\n")), 1)
    return ((number, line) for number, line in lines if line)


def first_word(line: str) -> tuple[str, str]:
    """Splits a line into its first word and the rest."""
    word, *rest = line.split(None, 1) or [""]
    return word, "".join(rest)


class Rows:
    def __init__(self, source: str, allowed: bytes) -> None:
        self.source, self.allowed = source, allowed
        self.headers: list[str] = []
        self.lengths: list[int] = []
        self._chunks: list[list[str]] = []
        self._lines: list[list[int]] = []
        self._spaced: dict[int, str] = {}
        self._clutter = clutter_pattern(allowed)

    def __len__(self) -> int:
        return len(self.headers)

    def start(self, line: int, header: str) -> None:
        self.headers.append(header)
        self.lengths.append(0)
        self._chunks.append([""])
        self._lines.append([line])

    def extend(self, line: int, letters: str, index: int = -1) -> None:
        """Adds letters to a row, by default the latest, without spaces or position numbers."""
        chunk = "".join(letters.split())
        if _MAY_BE_CLUTTER.search(chunk):
            chunk = self._clutter.sub("", letters)
        if len(chunk) < len(letters) and has_phrase(chunk.encode()):
            self._spaced[line] = letters.strip()
        self.lengths[index] += len(chunk)
        self._chunks[index].append(chunk)
        self._lines[index].append(line)

    def add_blocks(self, lines: Sequence[NamedLine]) -> None:
        """Adds interleaved blocks, each of which must name every row in the same order."""
        count = _block_height(lines)
        for position, (number, name, letters) in enumerate(lines):
            index = position % count
            if position < count:
                self.start(number, name)
            elif name != self.headers[index]:
                problem = f"is missing from this block, which has '{shorten(name)}' in its place"
                raise self.error(number, problem, index)
            self.extend(number, letters, index)
        if lines and (index := len(lines) % count):
            problem = "is missing from the last block; is the file cut off?"
            raise self.error(lines[-1].number, problem, index)

    def error(self, line: int, problem: str, index: int | None = None) -> InputError:
        record = "" if index is None else f", record '{shorten(self.headers[index])}'"
        return InputError(f"{self.source}, line {line}{record}: {problem}")

    def second_alignment(self, line: int) -> InputError:
        problem = "a second alignment starts here; split the file, and give one at a time"
        return self.error(line, problem)

    def records(self, *, has_marks: bool = False, headers_are_names: bool = False) -> Records:
        if not self.headers:
            raise InputError(f"{self.source}: has a heading but no sequences; is it cut off?")
        rows = ["".join(chunks).encode() for chunks in self._chunks]
        records = Records(
            self.source,
            self.headers,
            rows,
            self._line_of,
            headers_are_names=headers_are_names,
            written=self._written,
        )
        if has_marks and b"0" not in self.allowed:
            records = without_messages(records)
        if has_marks:
            records = with_marks_as_gaps(records, self.allowed)
        require_allowed(records, self.allowed)
        return records

    def flat_file_records(self, lengths: Sequence[re.Match[str] | None]) -> Records:
        """Checks each entry that has residues against the length that its first line gave."""
        records = self.records()
        for index, length in enumerate(lengths):
            if length and records.rows[index]:
                records.require_length(index, int(length[1]))
        return records

    def _written(self, index: int) -> list[tuple[int, str]]:
        chunks = zip(self._lines[index], self._chunks[index], strict=True)
        return [(line, self._spaced.get(line, chunk)) for line, chunk in chunks if chunk]

    def _line_of(self, index: int, character: str | None) -> int:
        lines = self._lines[index]
        chunks = zip(lines, self._chunks[index], strict=True)
        return next((line for line, chunk in chunks if (character or "") in chunk), lines[0])


def _block_height(lines: Sequence[NamedLine]) -> int:
    """Counts the lines of the first block. It ends where the first name comes again, unless that is
    only a name that two rows share."""
    for index in range(1, len(lines)):
        if lines[index].name == lines[0].name:
            after_break = lines[index].number > lines[index - 1].number + 1
            second_follows = 1 < index < len(lines) - 1 and lines[index + 1].name == lines[1].name
            if after_break or (second_follows and lines[1].name != lines[0].name):
                return index
    return len(lines)
