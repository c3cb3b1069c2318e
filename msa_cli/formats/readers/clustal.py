"""Clustal: a title, then blocks of named lines, each block with a line of marks below."""

import re

from msa_cli.formats.readers.rows import NamedLine, Rows, filled_lines
from msa_cli.formats.records import Records

_MARKS_OR_RULER = re.compile(r"[\s*:.]+|[\s\d]+")


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, lines = Rows(source, allowed), filled_lines(text)
    _, title = next(lines)
    named = []
    for number, line in lines:
        if line == title or "multiple sequence alignment" in line:
            raise rows.second_alignment(number)
        if line == "//" or (line[0].isspace() and _MARKS_OR_RULER.fullmatch(line)):
            continue
        name, *words = line.split()
        if len(words) > 1 and words[-1].isdigit():  # a running count of residues
            words.pop()
        if words or name.strip("*:."):
            named.append(NamedLine(number, name, " ".join(words)))
    rows.add_blocks(named)
    return rows.records().of_one_length()
