"""Which nucleotide sequences are written as the other strand."""

import math

import numpy as np

from msa_cli.kernels.threads import checkpoint
from msa_cli.model.arrays import I64, U8, Bools, distinct
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_SURE = 2.5
"""Standard deviations. With less evidence than this a sequence stays as it is."""


def find_reversed(sequences: Encoded, fixed: int, job: Job) -> Bools:
    """Those that share more words with the rest when turned round. The first `fixed` never are."""
    size = min(12, max(6, round(math.log(sequences.lengths.mean(), 4)) + 3))
    # For each word, how many sequences have it, less how many have its reverse complement.
    votes = np.zeros(4**size, np.int32)
    signs = np.zeros(len(sequences), np.int32)
    with job.monitor.stage("Directions", 2 * len(sequences)) as advance:
        # Only sure sequences vote, and the second round has the votes of the later ones too.
        for row in [*range(len(sequences))] * 2:
            checkpoint()
            forward, backward = _words(sequences[row], size)
            one_way = backward.searchsorted(forward) == backward.searchsorted(forward, "right")
            others = votes[forward] - signs[row] * one_way
            lead = others.sum() / max(1, math.sqrt(np.square(others, dtype=np.float64).sum()))
            sign = 1 if row < fixed else int(np.sign(lead)) * (abs(lead) > _SURE)
            votes[forward] += sign - signs[row]
            votes[backward] -= sign - signs[row]
            signs[row] = sign
            advance(1)
    return signs < 0


def _words(codes: U8, size: int) -> tuple[I64, I64]:
    """The distinct unambiguous words of each strand."""
    count = max(0, len(codes) - size + 1)
    forward, backward = np.zeros((2, count), np.int64)
    plain = np.ones(count, bool)
    for place in range(size):
        bases = codes[place : place + count].astype(np.int64)
        plain &= bases < 4
        forward += bases << 2 * (size - 1 - place)
        backward += (3 - bases) << 2 * place
    return distinct(forward[plain]), distinct(backward[plain])
