"""Decimal numbers from text."""

import re

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.model import F64, U8

_NUMBERS = re.compile(rb"(?:\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?(?!\S))*\s*")


@twinned
def parse_numbers(*, text: U8) -> tuple[F64, int]:
    """Return the text's leading numbers, and the offset of the first other field or of its end."""
    match = _NUMBERS.match(text.tobytes())
    assert match
    return np.array([float(field) for field in match[0].split()]), match.end()
