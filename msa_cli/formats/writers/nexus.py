"""Nexus format: one DATA block, a row a line."""

import re
from collections.abc import Iterator

from msa_cli.model.alignment import Alignment
from msa_cli.model.names import lined_up
from msa_cli.model.sequences import Sequences

_NEEDS_NO_QUOTES = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")


def write_nexus(alignment: Alignment) -> Iterator[bytes]:
    yield (
        "#NEXUS\n"
        "begin data;\n"
        f"dimensions ntax={len(alignment)} nchar={alignment.width};\n"
        f"format datatype={_data_type(alignment.sequences)} missing=? gap=-;\n"
        "matrix\n"
    ).encode()
    labels = lined_up([_quoted(name) for name in alignment.sequences.names], 0)
    for label, row in zip(labels, alignment.rows(), strict=True):
        yield label + row + b"\n"
    yield b";\nend;\n"


def _data_type(sequences: Sequences) -> str:
    if sequences.alphabet.kind != "text":
        return sequences.alphabet.kind
    symbols = set(b"".join(sequences.residues).decode()) - {"?"}
    return f'standard respectcase symbols="{"".join(sorted(symbols))}"'


def _quoted(name: str) -> str:
    return name if _NEEDS_NO_QUOTES.fullmatch(name) else "'" + name.replace("'", "''") + "'"
