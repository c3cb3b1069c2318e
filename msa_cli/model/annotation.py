"""What a Stockholm file says about an alignment besides its rows."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import I32, I64, Indices
from msa_cli.model.tracks import UNPAIRED

Features = tuple[tuple[str, str], ...]
"""A list of tags with their free text, in file order. A tag may repeat."""
Marks = Mapping[str, bytes]
"""Maps a tag to its line, which has a character for each column."""

COMMENT = "#"
"""The tag under which plain comment lines are kept."""
BLANK = b"."

_TAGS_OF_ALL_ROWS = ("NH", "TN", "PP_cons")
"""The tree, its name and the mean confidence no longer hold once a row is removed."""
_STRUCTURE_TAG = r"(?i)(^|_)(SS|PK)(\d|_|$)|structure$"
OPENERS = dict(
    zip(b">)]}abcdefghijklmnopqrstuvwxyz", b"<([{ABCDEFGHIJKLMNOPQRSTUVWXYZ", strict=True)
)
"""Maps the mark that closes a base pair in WUSS to its opener. Letters mark pseudoknots."""


class RowAnnotation(NamedTuple):
    features: Features
    """The row's `#=GS` lines, except for its description, which is kept in the header."""
    marks: Marks
    """The row's `#=GR` lines."""


class Annotation(NamedTuple):
    features: Features
    """The file's `#=GF` lines."""
    marks: Marks
    """The file's `#=GC` lines."""
    rows: list[RowAnnotation]

    @classmethod
    def blank(cls, rows: int) -> "Annotation":
        return cls((), {}, []).with_plain_rows(rows)

    def tags(self) -> list[str]:
        """Lists every tag once, starting with those of the `#=GC` lines."""
        tags = [*self.marks, *(tag for row in self.rows for tag in row.marks)]
        tags += [tag for tag, _ in self.features if tag != COMMENT]
        return list(dict.fromkeys(tags + [tag for row in self.rows for tag, _ in row.features]))

    def take(self, rows: Indices) -> "Annotation":
        stale = _TAGS_OF_ALL_ROWS if len(rows) < len(self.rows) else ()
        return Annotation(
            tuple(feature for feature in self.features if feature[0] not in stale),
            {tag: line for tag, line in self.marks.items() if tag not in stale},
            [self.rows[row] for row in rows],
        )

    def with_plain_rows(self, count: int) -> "Annotation":
        return self._replace(rows=self.rows + [RowAnnotation((), {})] * count)

    def only(self, columns: I64, has_base_pairs: bool) -> "Annotation":
        """Keeps only these ascending columns. A base whose partner is dropped becomes unpaired."""

        def cut(tag: str, line: bytes) -> bytes:
            if has_base_pairs and re.search(_STRUCTURE_TAG, tag):
                line = _with_pairs_among(line, columns)
            return np.frombuffer(line, np.uint8)[columns].tobytes()

        return self._with_lines(cut)

    def between(self, start: int, stop: int, has_base_pairs: bool) -> "Annotation":
        run = self._with_lines(lambda _, line: line[start:stop])
        return run.only(np.arange(stop - start), has_base_pairs)

    def widened(self, columns: I64, width: int) -> "Annotation":
        """Moves the columns to these places among `width`, and leaves the new ones blank."""

        def spread(_: str, line: bytes) -> bytes:
            wide = np.full(width, ord(BLANK), np.uint8)
            wide[columns] = np.frombuffer(line, np.uint8)
            return wide.tobytes()

        return self._with_lines(spread)

    def _with_lines(self, change: Callable[[str, bytes], bytes]) -> "Annotation":
        def changed(marks: Marks) -> Marks:
            return {tag: change(tag, line) for tag, line in marks.items()}

        rows = [row._replace(marks=changed(row.marks)) if row.marks else row for row in self.rows]
        return Annotation(self.features, changed(self.marks), rows)


def partners_in(structure: bytes, with_pseudoknots: bool = True) -> I32:
    """For each column of a line in WUSS, the column that it pairs with, or UNPAIRED."""
    partners = np.full(len(structure), UNPAIRED, np.int32)
    unclosed: defaultdict[int, list[int]] = defaultdict(list)
    for column, mark in enumerate(structure):
        if mark not in OPENERS:
            unclosed[mark].append(column)
        elif (waiting := unclosed[OPENERS[mark]]) and (with_pseudoknots or mark in b">)]}"):
            partners[column] = waiting.pop()
            partners[partners[column]] = column
    return partners


def brackets_of(partners: I32) -> bytes:
    """The line in WUSS of nested pairs."""
    is_closing = partners < np.arange(len(partners))
    return np.frombuffer(b"<>.", np.uint8)[np.where(partners == UNPAIRED, 2, is_closing)].tobytes()


def _with_pairs_among(structure: bytes, columns: I64) -> bytes:
    """Blanks the marks of every base pair that does not lie wholly in these columns."""
    is_kept = np.zeros(len(structure) + 1, bool)  # The last is for UNPAIRED.
    is_kept[columns] = True
    blanked = re.sub(rb"[][<>(){}A-Za-z]", BLANK, structure)
    marks = (np.frombuffer(line, np.uint8) for line in (structure, blanked))
    return np.where(is_kept[:-1] & is_kept[partners_in(structure)], *marks).tobytes()
