"""Bit-parallel comparisons: longest common subsequences, and the overlap of bit sets.

For a common subsequence, a column of the table is held as one bit for each pattern position, which
is 0 where the length steps up. Each text letter updates the column with one addition (Crochemore
and others, 2001; Hyyrö, 2004).
"""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, I64, U8
from msa_cli.model.arrays import NDArray

_WORD_BITS = 64


@twinned
def lcs_lengths(*, codes: U8, offsets: I64, patterns: I64, texts: I64) -> I32:
    """Return the length of the longest common subsequence of each of the sequences numbered
    `patterns` (rows) with each of those numbered `texts`.

    It is fastest when neighbouring patterns have similar lengths.
    """
    lengths = np.diff(offsets)
    words = -(-int(lengths[patterns].max(initial=1)) // _WORD_BITS)
    padding = int(codes.max(initial=0)) + 1
    present = np.zeros((padding + 1, len(patterns), words * _WORD_BITS), bool)
    for place, pattern in enumerate(patterns):
        letters = codes[offsets[pattern] : offsets[pattern + 1]]
        present[letters, place, np.arange(len(letters))] = True
    masks = np.packbits(present, axis=2, bitorder="little").view("<u8").transpose(2, 0, 1)

    steps = int(lengths[texts].max(initial=0))
    by_step = np.full((steps, len(texts)), padding, np.uint8)
    for place, text in enumerate(texts):
        by_step[: lengths[text], place] = codes[offsets[text] : offsets[text + 1]]

    # Word w meets text letter t on anti-diagonal w + t, just after the carry from word w - 1.
    bits = np.full((words, len(texts), len(patterns)), ~np.uint64(0))
    carries = np.zeros((words + 1, len(texts), len(patterns)), np.uint64)
    for diagonal in range(words + steps - 1 if steps else 0):
        checkpoint()
        low, high = max(0, diagonal - steps + 1), min(words, diagonal + 1)
        word = np.arange(low, high)
        old = bits[low:high]
        matched = old & masks[word[:, None], by_step[diagonal - word]]
        total = old + matched + carries[low:high]
        carries[low + 1 : high + 1] = (matched | (old & ~total)) >> np.uint64(_WORD_BITS - 1)
        bits[low:high] = total | (old ^ matched)
    return np.ascontiguousarray(np.bitwise_count(~bits).sum(axis=0, dtype=np.int32).T)


@twinned
def shared_bits(*, sets: NDArray[np.uint64], rows: I64, columns: I64) -> I32:
    """Count the bits that each of the sets numbered `rows` shares with each of `columns`."""
    others, counts = sets[columns], np.empty((len(rows), len(columns)), np.int32)
    for shared, row in zip(counts, rows, strict=True):
        checkpoint()
        shared[:] = np.bitwise_count(others & sets[row]).sum(axis=1)
    return counts
