"""GCG's MSF format. It has no date here, so that equal results are equal files."""

from collections.abc import Iterator

import numpy as np

from msa_cli.model import Alignment
from msa_cli.model.names import as_words, lined_up

_BLOCK_WIDTH = 50
_GROUP_WIDTH = 10
_CHECK_CYCLE = 57
_CHECK_MODULUS = 10_000


def write_msf(alignment: Alignment) -> Iterator[bytes]:
    rows = [row.replace(b"-", b".") for row in alignment.rows()]
    checks, width = list(map(_checksum, rows)), alignment.width
    molecule, code = ("NA", "N") if alignment.sequences.alphabet.is_nucleotide else ("AA", "P")
    yield (
        f"!!{molecule}_MULTIPLE_ALIGNMENT 1.0\n\n"
        f"  MSF: {width}  Type: {code}  Check: {sum(checks) % _CHECK_MODULUS}  ..\n\n"
    ).encode()
    labels = lined_up(as_words(alignment.sequences.names), 0)
    for label, check in zip(labels, checks, strict=True):
        yield b" Name: %bLen: %d  Check: %4d  Weight: 1.00\n" % (label, width, check)
    yield b"\n//\n"
    for start in range(0, width, _BLOCK_WIDTH):
        starts = range(start, min(start + _BLOCK_WIDTH, width), _GROUP_WIDTH)
        groups = [slice(first, first + _GROUP_WIDTH) for first in starts]
        yield b"\n"
        for label, row in zip(labels, rows, strict=True):
            yield label + b" ".join([row[group] for group in groups]) + b"\n"
    yield b"\n"


def _checksum(row: bytes) -> int:
    weights = np.arange(len(row)) % _CHECK_CYCLE + 1
    return int(weights @ np.frombuffer(row.upper(), np.uint8)) % _CHECK_MODULUS
