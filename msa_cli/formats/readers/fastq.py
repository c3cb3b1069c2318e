"""FASTQ. The qualities are only counted, since a line of them may start with `@` too."""

from msa_cli.formats.readers.rows import Rows, filled_lines
from msa_cli.formats.records import Records


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows = Rows(source, allowed)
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
        qualities, length = 0, rows.lengths[-1]
        while qualities < length and (following := next(lines, None)):
            number, line = following
            qualities += len(line)
        if qualities != length:
            problem = f"has {length:,} residues but {qualities:,} qualities; is the file cut off?"
            raise rows.error(number, problem, -1)
    return rows.records()
