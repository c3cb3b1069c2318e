"""MEGA: `!commands;`, then each `#name` and its residues, whole or in blocks; or distances."""

import re
from collections.abc import Iterator

from msa_cli.formats.readers.declared import as_declared
from msa_cli.formats.readers.rows import Rows, filled_lines, first_word
from msa_cli.formats.records import Records
from msa_cli.model import InputError


def parse(text: str, source: str, allowed: bytes) -> Records:
    settings, lines = settings_and_data(text, source)
    if settings.get("datatype", "").lower().startswith("dist"):
        raise InputError(f"{source}: is a distance matrix, which only 'msa tree' reads")
    gap, missing = settings.get("indel", "-"), settings.get("missing", "?")
    match = settings.get("identical") or settings.get("matchchar", ".")
    rows = Rows(source, allowed + (gap + missing + match).encode("ascii", "ignore"))
    known: dict[str, int] = {}
    for number, line in lines:
        if line.startswith("#"):
            name, line = name_and_rest(line)
            if name.lower() == "mega" and not line:
                raise rows.second_alignment(number)
            index = known.setdefault(name, len(rows))
            if index == len(rows):
                rows.start(number, name)
        elif not rows:
            raise rows.error(number, "residues with no '#name' before them")
        rows.extend(number, line, index)
    records = rows.records()
    count = settings.get("nseqs") or settings.get("ntaxa", "")
    if count.isdecimal() and count.lstrip("0") != str(len(rows)):
        raise rows.error(number, f"ends after {len(rows):,} of {count[:18]} rows; is it cut off?")
    if re.fullmatch("[0-9]{1,18}", settings.get("nsites", "")):
        for index in range(len(rows)):
            records.require_length(index, int(settings["nsites"]))
    return as_declared(records, settings.get("datatype", ""), gap, missing, match)


def name_and_rest(line: str) -> tuple[str, str]:
    """Splits a line that starts with `#` into its name, without any `{group}`, and the rest."""
    name, rest = first_word(line[1:])
    if name.endswith("}") and "{" in name:
        name = name.partition("{")[0].removesuffix("_")
    return name, rest


def settings_and_data(text: str, source: str) -> tuple[dict[str, str], Iterator[tuple[int, str]]]:
    """Returns what `!Format` sets, and the numbered lines that are not commands or comments."""
    settings: dict[str, str] = {}

    def blank(found: re.Match[str]) -> str:
        if found[0].lstrip()[:7].lower() == "!format":
            pairs = re.findall(r"\b(\w+)\s*=\s*([^\s;]+)", found[0])
            settings.update((key.lower(), value) for key, value in pairs)
        return "\n" * found[0].count("\n")

    # Old files have a title with no `!` or `;`, and comments in double quotes.
    text = re.sub(r"(?i)\A\s*#mega.*(\s*\n[^\S\n]*!?title\b[^;\n]*(?=\n\s*[#!]))?", blank, text)
    text = re.sub(r'(?m)^[^\S\n]*![^;]*;?|"[^"\n]*"', blank, text)
    kept, depth = [], 0
    for token in re.split(r"([][])", text):
        depth += token == "["
        kept.append("\n" * token.count("\n") if depth else token)
        depth -= token == "]" and depth > 0
    if depth:
        raise InputError(f"{source}: a comment's '[' is never closed; is the file cut off?")
    return settings, ((number, line.lstrip()) for number, line in filled_lines("".join(kept)))
