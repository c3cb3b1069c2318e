"""The sequences as one text, in which a site is a window that is read in one direction."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.motifs.background import log_background
from msa_cli.model import F64, I64, Alphabet, Bools, Encoded, offsets_of

FLANK = 4
"""Each sequence is padded with this many unknown letters, so a site can be widened by as many."""


class Sites(NamedTuple):
    starts: I64
    """A site starts at its leftmost letter, whichever way it is read."""
    reverse: Bools
    width: int

    def places(self, flank: int = 0) -> I64:
        """Return the positions in the text, by site and by column of the motif."""
        columns, starts = np.arange(-flank, self.width + flank), self.starts[..., None]
        return starts + np.where(self.reverse[..., None], columns[::-1], columns)

    def reframed(self, first: int, stop: int) -> "Sites":
        """Return the sites with columns `first` up to `stop`, which may lie beyond their own."""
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
        self.log_background, self.order = log_background(self.letters, self.owners, self.size)
        self._summed_background = np.concatenate([[0], self.log_background.cumsum()])
        self._is_free = np.zeros(len(self), bool)
        self._is_free[places] = True
        self.room = self._room()
        """This is the width of the widest window that may start at each position."""

    def __len__(self) -> int:
        return len(self.letters)

    def erase(self, sites: Sites) -> None:
        """Mask these sites, so that no later site overlaps them."""
        places = sites.places()
        self._is_free[places] = False
        self.letters[places] = self.size
        self.log_background[places] = 0
        self.room = self._room()

    def _room(self) -> I64:
        places = np.arange(len(self))
        walls = np.minimum.accumulate(np.where(self._is_free, len(self), places)[::-1])[::-1]
        return np.asarray(walls - places)

    def window_counts(self, width: int) -> I64:
        """Count each sequence's windows of this width, on all strands."""
        return np.add.reduceat(self.room >= width, self.bounds[:-1], dtype=np.int64) * self.strands

    def window_background(self, starts: I64, width: int) -> F64:
        return np.asarray(self._summed_background[starts + width] - self._summed_background[starts])

    def kmers(self, sites: Sites, flank: int = 0) -> I64:
        letters = self.letters[sites.places(flank)]
        as_read = np.where(sites.reverse[..., None], self.complements[letters], letters)
        return as_read.astype(np.int64)

    def counts(self, kmers: I64) -> I64:
        """Count the standard letters in each column, summing over the first axis."""
        columns, size = np.arange(kmers[0].size).reshape(kmers.shape[1:]), self.size + 1
        counts = np.bincount((kmers + size * columns).ravel(), minlength=size * columns.size)
        return counts.reshape(*columns.shape, size)[..., :-1]
