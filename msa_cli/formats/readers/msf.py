"""GCG's MSF: a list of names and lengths, `//`, then blocks of named lines."""

import re
from collections import defaultdict, deque
from dataclasses import replace

from msa_cli.formats.files.limits import require_room
from msa_cli.formats.readers.rows import Rows, filled_lines, first_word
from msa_cli.formats.records import GAPS, Records
from msa_cli.model.wording import shorten

_ENTRY = re.compile(r"\s*Name:\s*(\S+)\s.*?Len:\s*([0-9]{1,18})")
_HEADING = re.compile(r"!![AN]A_MULTIPLE|PileUp$|.*\bMSF:\s")


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, lines = Rows(source, allowed), filled_lines(text)
    lengths = []
    # Rows that share a name take their lines in turn.
    turns: defaultdict[str, deque[int]] = defaultdict(deque)
    for number, line in lines:
        if line.strip() == "//":
            break
        if entry := _ENTRY.match(line):
            turns[entry[1]].append(len(rows))
            rows.start(number, entry[1])
            lengths.append(int(entry[2]))
    else:
        raise rows.error(number, "no '//' follows the list of names; is the file cut off?")
    for number, line in lines:
        name, letters = first_word(line)
        if "".join(line.split()).isdigit():  # a ruler
            continue
        if name in turns:
            rows.extend(number, letters, turns[name][0])
            turns[name].rotate(-1)
        elif _HEADING.match(line):
            raise rows.second_alignment(number)
        else:
            raise rows.error(number, f"'{shorten(name)}' has no 'Name:' line above the '//'")
    records = rows.records()
    for index, (row, length) in enumerate(zip(records.rows, lengths, strict=True)):
        # Programs differ over which gaps a length counts.
        if not len(row.translate(None, GAPS)) <= length <= len(row):
            records.require_length(index, length)
    # A row may stop short of its last gaps.
    width = max(rows.lengths)
    require_room(width * len(rows), source)
    return replace(
        records, rows=[row.ljust(width, b"-") for row in records.rows], dots_are_gaps=True
    )
