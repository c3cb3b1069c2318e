"""PIR (NBRF): `>P1;name`, a title line that may be blank, then residues up to `*`."""

import re
from itertools import pairwise

from msa_cli.formats.readers.rows import Rows
from msa_cli.formats.records import Records

_HEADER = re.compile(r">\s*\w\w;(.*)")
_NOTE = re.compile(r"[A-Z];|[;#]|$")


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows = Rows(source, allowed)
    lines = [line.strip() for line in text.split("\n")]
    starts = [at for at, line in enumerate(lines) if line.startswith(">")]
    for start, stop in pairwise([*starts, len(lines)]):
        if not (header := _HEADER.match(lines[start])):
            raise rows.error(start + 1, "a PIR record must start like '>P1;name'")
        name, body = header[1].strip(), lines[start + 1 : stop]
        skipped = _title_line(body) + 1
        title = " ".join(body[:skipped]).strip()
        rows.start(start + 1, name if title in ("", name) else f"{name} {title}")
        numbered = enumerate(body[skipped:], start + skipped + 2)
        residues = [(number, line) for number, line in numbered if not _NOTE.match(line)]
        if not residues or not residues[-1][1].endswith("*"):
            raise rows.error(start + 1, "has no '*' after its residues; is it cut off?", -1)
        *earlier, (last_number, last) = residues
        for number, line in [*earlier, (last_number, last[:-1])]:
            rows.extend(number, line)
    return rows.records(has_marks=True)


def _title_line(body: list[str]) -> int:
    """Returns the title's index in the body: 0, or 1 if the file is double spaced."""
    opening = [bool(line) for line in body[:4]]
    return int(opening == [False, True, False, True] and not body[1].endswith("*"))
