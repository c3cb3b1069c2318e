"""Stockholm: named lines among `#` annotation, up to `//`."""

from collections import defaultdict
from dataclasses import replace

from msa_cli.formats.readers.rows import NamedLine, Rows, filled_lines, first_word
from msa_cli.formats.records import Records
from msa_cli.model.annotation import COMMENT, Annotation, RowAnnotation
from msa_cli.model.names import listed

_FILE = ""
"""Annotation that belongs to no row is kept under this name."""


def parse(text: str, source: str, allowed: bytes) -> Records:
    rows, lines = Rows(source, allowed), filled_lines(text)
    named: list[NamedLine] = []
    markup = _Markup()
    for number, line in lines:
        name, rest = first_word(line)
        if name == "//" and not rest:
            break
        if not name.startswith("#"):
            named.append(NamedLine(number, name, rest))
        elif not line.lstrip("# \t").startswith("STOCKHOLM"):
            markup.add(line.lstrip())
        elif named:
            raise rows.second_alignment(number)
    else:
        raise rows.error(number, "the alignment does not end with '//'; is the file cut off?")
    for number, line in lines:
        if not line.lstrip().startswith("#") or "STOCKHOLM" in line:
            raise rows.second_alignment(number)
    rows.add_blocks(named)
    names = rows.headers
    rows.headers = [" ".join([name, *markup.descriptions[name]]) for name in names]
    records = rows.records().of_one_length()
    annotation, misfits = markup.of_rows(names, len(records.rows[0]))
    problem = f"{source}: dropped annotation that fits no row, or not its length: {listed(misfits)}"
    warnings = (problem,) if misfits else ()
    return replace(records, annotation=annotation, warnings=warnings, dots_are_gaps=True)


class _Markup:
    """The `#` lines, by the name of the row that they are about."""

    def __init__(self) -> None:
        self.descriptions: defaultdict[str, list[str]] = defaultdict(list)
        self._features: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        self._marks: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)

    def add(self, line: str) -> None:
        kind, rest = first_word(line)
        owner, rest = first_word(rest) if kind in ("#=GS", "#=GR") else (_FILE, rest)
        tag, text = first_word(rest)
        if kind in ("#=GC", "#=GR") and tag:
            self._marks[owner].setdefault(tag, []).extend(text.split())
        elif (kind, tag) == ("#=GS", "DE"):
            self.descriptions[owner] += [] if text in ("", owner) else [text]
        elif kind in ("#=GF", "#=GS") and tag:
            self._features[owner].append((tag, text))
        elif not kind.startswith("#="):
            self._features[_FILE].append((COMMENT, line[1:]))

    def of_rows(self, names: list[str], width: int) -> tuple[Annotation | None, list[str]]:
        """Returns the annotation of these rows, and the labels of the lines that did not fit."""
        known, misfits = {_FILE, *names}, []
        marks: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        for owner, lines in self._marks.items():
            for tag, chunks in lines.items():
                line = "".join(chunks).encode("ascii", "replace")
                if len(line) == width and owner in known:
                    marks[owner][tag] = line
                else:
                    misfits.append(f"#=GR {owner} {tag}" if owner else f"#=GC {tag}")
        misfits += [f"#=GS {owner}" for owner in self._features if owner not in known]
        if not (marks or self._features):
            return None, misfits
        rows = [RowAnnotation(tuple(self._features[name]), marks[name]) for name in names]
        return Annotation(tuple(self._features[_FILE]), marks[_FILE], rows), misfits
