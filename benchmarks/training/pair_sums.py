"""The pair HMM's log sum and its derivatives, from `pair_sums.c`, compiled on first use."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.library.posterior import HmmPairs
from msa_cli.model import F32, F64


class Derivatives(NamedTuple):
    """By the log-odds of each pair of residues, and the log gap weights of each sequence."""

    odds: F32
    first: F32
    second: F32

    @classmethod
    def zeros(cls, n: int, m: int) -> "Derivatives":
        return cls(np.zeros((n, m), np.float32), np.zeros(n, np.float32), np.zeros(m, np.float32))


def add_derivatives(
    pair: HmmPairs,
    odds: F32,
    first_opening: F32,
    second_opening: F32,
    factor: float,
    to: Derivatives,
) -> float:
    """Adds `factor` times the derivatives of the log sum to `to`, and returns the log sum. `pair`
    gives the weights of gaps and ends."""
    ends = np.append(pair["flush"], pair["overhangs"]).astype(np.float64)
    weights = np.append(pair["gaps"].T, pair["flank"]).astype(np.float64)
    given = [
        np.ascontiguousarray(each, np.float32) for each in (odds, first_opening, second_opening)
    ]
    arrays: list[F32 | F64] = [*given, ends, weights]
    inputs = [ctypes.c_void_p(each.ctypes.data) for each in arrays]
    outputs = [ctypes.c_void_p(each.ctypes.data) for each in to]
    return float(
        _library().add_derivatives(*odds.shape, *inputs, ctypes.c_double(factor), *outputs)
    )


@cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_suffix(".c"), Path(folder, "pair_sums.so")
        flags = "-O3", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"
        subprocess.run(["cc", *flags, source, "-o", built, "-lm"], check=True)
        library = ctypes.CDLL(str(built))
    library.add_derivatives.restype = ctypes.c_double
    return library
