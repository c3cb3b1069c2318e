"""FASTQ. Qualities are read by their count, since a line of them may start with `@` too."""

import re
from dataclasses import replace

from msa_cli.formats.readers.rows import Rows, filled_lines
from msa_cli.formats.records import Records

_NO_QUALITY = re.compile(r"[^!-~]")


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, qualities = Rows(source, allowed), []
    lines = ((number, line.lstrip()) for number, line in filled_lines(text))
    for number, line in lines:
        if not line.startswith("@"):
            raise rows.error(number, "a FASTQ record must start with '@name'")
        rows.start(number, line[1:].lstrip())
        for number, line in lines:
            if line.startswith("+"):
                break
            rows.extend(number, line)
        else:
            raise rows.error(number, "has no '+' line; is the file cut off?", -1)
        own, length = "", rows.lengths[-1]
        while len(own) < length and (following := next(lines, None)):
            number, line = following
            own += line
        if len(own) != length:
            problem = f"has {length:,} residues but {len(own):,} qualities; is the file cut off?"
            raise rows.error(number, problem, -1)
        if invalid := _NO_QUALITY.search(own):
            raise rows.error(number, f"{invalid[0]!r} is not a quality; is the file damaged?", -1)
        qualities.append(own.encode())
    return replace(rows.records(), qualities=qualities)
