"""K-mers as numbers: exact codes for short ones, and quick hashes for those of 8 or 16 letters."""

import numpy as np

from msa_cli.model import I64, U8, Bools, offsets_of

MIXER = np.int64(0x2545F4914F6CDD1D)
"""Multiplying by this odd number spreads a k-mer over the leading bits of the product."""


def encode_kmers(codes: U8, k: int, letters: int, starts: I64 | None = None) -> I64:
    """The k-mer at every position, or at `starts`, as a number in base `letters`.

    A k-mer is -1 if it has an ambiguous code, which is one of `letters` or more.
    """
    if starts is not None:
        windows = codes[starts + np.arange(k)[:, None]]
        kmers = letters ** np.arange(k - 1, -1, -1) @ windows
        return np.where(windows.max(axis=0) < letters, kmers, -1)
    if len(codes) < k:
        return np.zeros(0, np.int64)
    # Each binary digit of k doubles the k-mers' length, and a 1 adds a letter more.
    kmers, length = codes.astype(np.int32 if letters**k < 1 << 31 else np.int64), 1
    for digit in f"{k:b}"[1:]:
        kmers, length = kmers[:-length] * letters**length + kmers[length:], 2 * length
        if digit == "1":
            kmers, length = kmers[:-1] * letters + codes[length:], length + 1
    if codes.max() >= letters:
        kmers[~is_unambiguous(codes, k, letters)] = -1
    return np.asarray(kmers, np.int64)


def is_unambiguous(codes: U8, k: int, letters: int) -> Bools:
    """For each k-mer, whether all its codes are below `letters`."""
    ambiguous = offsets_of(codes >= letters)
    return np.asarray(ambiguous[k:] == ambiguous[:-k])


def hash_kmers(codes: U8, k: int, step: int = 1) -> I64:
    """A hash of the k-mer at every `step`-th position, for a `k` of 8 or 16.

    Eight codes are read as one 64-bit number, so the alphabet's size does not matter.
    """
    if len(codes) < k:
        return np.zeros(0, np.int64)
    octets: I64 = np.ndarray(len(codes) - 7, "<i8", codes.data, strides=(1,))
    hashes = octets[: len(codes) - k + 1 : step] * MIXER
    hashes ^= hashes >> 32
    if k == 16:
        hashes += octets[8::step]
    return np.asarray(hashes * MIXER)
