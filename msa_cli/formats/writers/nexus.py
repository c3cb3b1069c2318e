"""Nexus format: one DATA block, as MrBayes needs it or with every name and letter as it is."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from urllib.parse import quote

from msa_cli.model import Alignment, Monitor, Sequences
from msa_cli.model.names import lined_up
from msa_cli.model.wording import shorten

_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
# MrBayes knows no quotes, and without them Biopython ends a name at a hyphen.
_PLAIN_NAME = re.compile(r"[A-Za-z0-9_.]+")
_MAX_NAME_LENGTH = 99
_MAX_ROW_LENGTH = 99_000
"""MrBayes reads no word of over 99,990 characters."""
_BLOCK_WIDTH = 10_000
_ANY_BASE = b"XxIi*"
_AS_N = bytes.maketrans(_ANY_BASE, b"NnNnN")
_RARE_AMINO_ACIDS = b"BZJUO*bzjuo"


def write_nexus(alignment: Alignment) -> Iterator[bytes]:
    names, rows = alignment.sequences.names, list(alignment.rows())
    if alignment.sequences.alphabet.is_nucleotide:
        rows = [row.translate(_AS_N) for row in rows]
    labels = plain_names(names)
    yield b"#NEXUS\n"
    for name, label in zip(names, labels, strict=True):
        if label != name:  # The comment lets our reader, or a person, restore the name.
            escaped = quote(name, safe=" |/:(),+=#@")
            yield f"[msa wrote {label} for {escaped}]\n".encode()
    yield from _data_block(alignment, labels, rows)


def write_verbatim(alignment: Alignment) -> Iterator[bytes]:
    yield b"#NEXUS\n"
    labels = [_quoted(name) for name in alignment.sequences.names]
    yield from _data_block(alignment, labels, list(alignment.rows()))


def plain_names(names: Sequence[str]) -> list[str]:
    """Returns names that MrBayes accepts. One that would equal another ends in `_2`, `_3`..."""
    kept = {name for name in names if _PLAIN_NAME.fullmatch(name) and len(name) <= _MAX_NAME_LENGTH}
    taken, labels = {name.lower() for name in kept}, []
    last_number: dict[str, int] = {}
    for name in names:
        label = name
        if name not in kept:
            unaccented = re.sub("(?<=.)[\u0300-\u036f]", "", unicodedata.normalize("NFD", name))
            label = stem = re.sub(r"[^A-Za-z0-9_.]", "_", unaccented)[:_MAX_NAME_LENGTH]
            while label.lower() in taken:
                number = last_number[stem] = last_number.get(stem, 1) + 1
                label = f"{stem[: _MAX_NAME_LENGTH - 1 - len(str(number))]}_{number}"
            taken.add(label.lower())
        labels.append(label)
    return labels


def check_sequences(sequences: Sequences, monitor: Monitor) -> None:
    """Says what `write_nexus` will change, and what MrBayes will refuse all the same."""
    pairs = zip(sequences.names, plain_names(sequences.names), strict=True)
    changes = []
    if renamed := [(name, label) for name, label in pairs if name != label]:
        name, label = renamed[0]
        others = f" (and {len(renamed) - 1:,} more)" if len(renamed) > 1 else ""
        changes.append(f"'{shorten(name)}' as '{shorten(label)}'{others}")
    if sequences.alphabet.is_nucleotide and (found := _found(_ANY_BASE, sequences)):
        changes.append(f"{found} as N")
    if changes:
        monitor.warn(
            f"nexus writes {' and '.join(changes)}, as MrBayes needs; "
            "-f nexus-verbatim changes nothing"
        )
    if sequences.alphabet.kind == "protein" and (found := _found(_RARE_AMINO_ACIDS, sequences)):
        monitor.warn(f"MrBayes refuses {found} in protein; if this file is for it, put X instead")


def _found(letters: bytes, sequences: Sequences) -> str:
    residues = b"".join(sequences.residues)
    return ", ".join(dict.fromkeys(chr(each).upper() for each in letters if each in residues))


def _data_block(alignment: Alignment, labels: list[str], rows: list[bytes]) -> Iterator[bytes]:
    is_long = alignment.width > _MAX_ROW_LENGTH
    yield (
        "begin data;\n"
        f"dimensions ntax={len(alignment)} nchar={alignment.width};\n"
        f"format datatype={_data_type(alignment.sequences)} missing=? gap=-"
        f"{' interleave' * is_long};\n"
        "matrix\n"
    ).encode()
    lines = list(zip(lined_up(labels, 0), rows, strict=True))
    step = _BLOCK_WIDTH if is_long else _MAX_ROW_LENGTH
    for start in range(0, max(1, alignment.width), step):
        yield b"\n" * bool(start)
        yield from (label + row[start : start + step] + b"\n" for label, row in lines)
    yield b";\nend;\n"


def _data_type(sequences: Sequences) -> str:
    if sequences.alphabet.kind != "text":
        return sequences.alphabet.kind
    symbols = set(b"".join(sequences.residues).decode()) - {"?"}
    return f'standard respectcase symbols="{"".join(sorted(symbols))}"'


def _quoted(name: str) -> str:
    return name if _NEEDS_NO_QUOTES.fullmatch(name) else "'" + name.replace("'", "''") + "'"
