"""The report of EMBOSS's needle, water, stretcher and the like, in its `pair` or `srspair` form."""

import re

from msa_cli.formats.readers.rows import Rows, filled_lines
from msa_cli.formats.records import Records

_SETTING = re.compile(r"#\s*(\w+):\s*(.*)")
_ROW = re.compile(r"\S+\s+\d+\s+(?:([^\d\s]\D*)\s)?\d+")
"""Matches a name, which may be cut short, and the residues between two positions."""
_MARKS = re.compile(r"[\s|:.]+")


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, length, taken = Rows(source, allowed), "", 0
    for number, line in filled_lines(text):
        line = line.strip()
        if setting := _SETTING.match(line):
            if setting[1] == "Aligned_sequences" and rows:
                raise rows.second_alignment(number)
            if setting[1].isdigit():
                rows.start(number, setting[2])
            elif setting[1] == "Length":
                length = setting[2]
        elif rows and (row := _ROW.fullmatch(line)):
            rows.extend(number, row[1] or "", taken % len(rows))
            taken += 1
        elif rows and not line.startswith("#") and not _MARKS.fullmatch(line):
            problem = "is no row of EMBOSS's pair format; if the file is not cut off, "
            raise rows.error(number, problem + "run EMBOSS with -aformat pair")
    records = rows.records().of_one_length()
    if re.fullmatch("[0-9]{1,18}", length):
        records.require_length(0, int(length))
    return records
