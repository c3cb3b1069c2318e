"""The sequences as one text, in which a site is a window that is read in one direction."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.motifs.background import log_background
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, Bools, offsets_of
from msa_cli.model.sequences import Encoded

FLANK = 4
"""The unknown letters around each sequence, and so how far beyond a site one may look."""


class Sites(NamedTuple):
    starts: I64
    """The leftmost letter of each, whichever way it is read."""
    reverse: Bools
    width: int

    def places(self, flank: int = 0) -> I64:
        """By site and column of the motif."""
        columns, starts = np.arange(-flank, self.width + flank), self.starts[..., None]
        return starts + np.where(self.reverse[..., None], columns[::-1], columns)

    def reframed(self, first: int, stop: int) -> "Sites":
        """With these columns, which may lie beyond the present ones."""
        starts = self.starts + np.where(self.reverse, self.width - stop, first)
        return Sites(starts, self.reverse, stop - first)


class Text:
    def __init__(self, sequences: Encoded, alphabet: Alphabet, both_strands: bool) -> None:
        self.size, self.strands = alphabet.standard, 1 + both_strands
        """Code `size` is an unknown letter, which is neither for a motif nor against it."""
        self.bounds = offsets_of(sequences.lengths + 2 * FLANK)
        self.owners = np.repeat(np.arange(len(sequences)), np.diff(self.bounds))
        shifts = np.repeat(FLANK + 2 * FLANK * np.arange(len(sequences)), sequences.lengths)
        places = np.arange(len(shifts)) + shifts
        self.letters = np.full(len(self.owners), self.size, np.uint8)
        self.letters[places] = np.minimum(sequences.codes, self.size)
        self.complements = np.array([*reversed(range(self.size)), self.size], np.uint8)
        counts = np.bincount(self.letters)[: self.size] + 1
        counts = counts + counts[::-1] * both_strands
        self.composition = counts / counts.sum()
        self.chances, self.order = log_background(self.letters, self.owners, self.size)
        self._summed_chances = np.concatenate([[0], self.chances.cumsum()])
        self._is_free = np.zeros(len(self), bool)
        self._is_free[places] = True
        self.room = self._room()
        """The widest window that may start at each place."""

    def __len__(self) -> int:
        return len(self.letters)

    def erase(self, sites: Sites) -> None:
        """No later site overlaps these."""
        places = sites.places()
        self._is_free[places], self.letters[places], self.chances[places] = False, self.size, 0
        self.room = self._room()

    def _room(self) -> I64:
        places = np.arange(len(self))
        walls = np.minimum.accumulate(np.where(self._is_free, len(self), places)[::-1])[::-1]
        return np.asarray(walls - places)

    def window_counts(self, width: int) -> I64:
        """By sequence, on all strands."""
        return np.add.reduceat(self.room >= width, self.bounds[:-1], dtype=np.int64) * self.strands

    def window_chances(self, starts: I64, width: int) -> F64:
        return np.asarray(self._summed_chances[starts + width] - self._summed_chances[starts])

    def words(self, sites: Sites, flank: int = 0) -> I64:
        letters = self.letters[sites.places(flank)]
        return np.where(sites.reverse[..., None], self.complements[letters], letters).astype(
            np.int64
        )

    def counts(self, words: I64) -> I64:
        """Of the standard letters, summed over the first axis."""
        columns, size = np.arange(words[0].size).reshape(words.shape[1:]), self.size + 1
        counts = np.bincount((words + size * columns).ravel(), minlength=size * columns.size)
        return counts.reshape(*columns.shape, size)[..., :-1]
