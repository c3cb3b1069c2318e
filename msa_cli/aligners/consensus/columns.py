"""The consensus of an alignment, column by column."""

from typing import NamedTuple

import numpy as np

from msa_cli.model import F64, I32, I64, U8, Alphabet, Bools, Layout


class Votes(NamedTuple):
    letters: F64
    """The votes by standard letter and column. An ambiguous letter is shared among its meanings."""
    counts: I64
    """The number of each code in each column."""
    filled: I64
    depth: I64
    """The number of rows that span each column. Gaps beyond a row's ends are not votes."""

    @classmethod
    def of(cls, layout: Layout, codes: U8, alphabet: Alphabet) -> "Votes":
        width, columns = layout.width, layout.columns
        counts = np.bincount(codes.astype(np.int64) * width + columns, None, len(alphabet) * width)
        counts = counts.reshape(len(alphabet), width)
        letters, meant = counts[: alphabet.standard].astype(np.float64), meanings(alphabet)
        for code in range(alphabet.standard, len(alphabet)):
            if counts[code].any():
                letters[meant[code]] += counts[code] / meant[code].sum()
        firsts, lasts = columns[layout.offsets[:-1]], columns[layout.offsets[1:] - 1]
        return cls(letters, counts, counts.sum(axis=0), depth_of(firsts, lasts + 1, width))

    @property
    def kept(self) -> Bools:
        """The columns in which gaps are not the majority."""
        return np.asarray((2 * self.filled >= self.depth) & (self.filled > 0))


def depth_of(starts: I32 | I64, stops: I32 | I64, size: int) -> I64:
    changes = np.bincount(starts, minlength=size + 1) - np.bincount(stops, minlength=size + 1)
    return np.cumsum(changes[:size])


def meanings(alphabet: Alphabet) -> Bools:
    """For each code, the standard letters that it may stand for."""
    standard = alphabet.letters[: alphabet.standard]
    meant = (alphabet.meanings.get(letter, letter) for letter in alphabet.letters)
    return np.array([[letter in each for letter in standard] for each in meant])


def blocks_of(layout: Layout) -> list[I64]:
    """The rows of each stretch that no row links to another, from left to right."""
    firsts, lasts = layout.columns[layout.offsets[:-1]], layout.columns[layout.offsets[1:] - 1]
    order = np.argsort(firsts, kind="stable")
    cuts = np.flatnonzero(firsts[order][1:] > np.maximum.accumulate(lasts[order])[:-1]) + 1
    return [np.sort(rows) for rows in np.split(order, cuts)]
