"""Stockholm: named lines among `#` annotation, up to `//`."""

from collections import defaultdict

from msa_cli.formats.readers.rows import (
    SECOND_ALIGNMENT,
    NamedLine,
    Rows,
    filled_lines,
    first_word,
    require_one_length,
)
from msa_cli.formats.records import Records


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, lines = Rows(source, allowed), filled_lines(text)
    named: list[NamedLine] = []
    descriptions = defaultdict(list)
    for number, line in lines:
        name, rest = first_word(line)
        if name == "//" and not rest:
            break
        if name == "#=GS":
            name, annotation = first_word(rest)
            feature, description = first_word(annotation)
            if feature == "DE" and description not in ("", name):
                descriptions[name].append(description)
        elif not name.startswith("#"):
            named.append(NamedLine(number, name, rest))
        elif named and line.lstrip("# ").startswith("STOCKHOLM"):
            raise rows.error(number, SECOND_ALIGNMENT)
    else:
        raise rows.error(number, "the alignment does not end with '//'; is the file cut off?")
    for number, line in lines:
        if not line.lstrip().startswith("#") or "STOCKHOLM" in line:
            raise rows.error(number, SECOND_ALIGNMENT)
    rows.add_blocks(named)
    rows.headers = [" ".join([name, *descriptions[name]]) for name in rows.headers]
    return require_one_length(rows.records())
