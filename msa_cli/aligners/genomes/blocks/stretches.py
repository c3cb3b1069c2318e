"""The bases of all genomes on one line, and the stretches of it that no block has yet."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.seeds.extension import WALL
from msa_cli.model.alphabet import DNA
from msa_cli.model.arrays import I64, U8, offsets_of
from msa_cli.model.blocks import Genomes
from msa_cli.model.coding import complement

SHORTEST = 40
"""A stretch or a match with fewer bases is not worth a block."""
_CODES = DNA.table.tobytes()


class Strands(NamedTuple):
    """All contigs end to end, then the reverse complement of that: a place names a strand too."""

    letters: U8
    offsets: I64
    """Of the contigs."""

    @classmethod
    def of(cls, genomes: Genomes) -> "Strands":
        offsets, alphabet = genomes.offsets, genomes.contigs.alphabet
        letters = np.empty(2 * offsets[-1], np.uint8)
        for contig, start in zip(genomes.contigs.residues, offsets.tolist(), strict=False):
            span = slice(start, start + len(contig))
            letters[span] = np.frombuffer(contig, np.uint8)
            letters[::-1][span] = np.frombuffer(complement(contig, alphabet), np.uint8)
        return cls(letters, offsets)

    def forward(self, starts: I64, stops: I64) -> tuple[I64, I64]:
        """The same spans on the forward strand."""
        size = len(self.letters)
        return np.minimum(starts, size - stops), np.minimum(stops, size - starts)

    def contig_at(self, places: I64) -> I64:
        """Of places on the forward strand."""
        return np.searchsorted(self.offsets, places, "right") - 1


class Stretches:
    """Rising spans of the forward strand. `codes` has their bases with a wall on each side."""

    def __init__(self, strands: Strands, starts: I64, stops: I64) -> None:
        kept = stops - starts >= SHORTEST
        self.strands, self.starts, self.stops = strands, starts[kept], stops[kept]
        self.size = int((self.stops - self.starts).sum())

    @cached_property
    def codes(self) -> U8:
        spans = map(slice, self.starts.tolist(), self.stops.tolist())
        wall = bytes([WALL])
        letters = wall.join([b"", *map(self.strands.letters.data.__getitem__, spans), b""])
        return np.frombuffer(letters.translate(_CODES), np.uint8)

    def on_the_line(self, places: I64) -> I64:
        """From places in `codes`."""
        firsts = offsets_of(self.stops - self.starts + 1)[:-1] + 1
        stretch = np.searchsorted(firsts, places, "right") - 1
        return np.asarray(places - firsts[stretch] + self.starts[stretch])

    def without(self, starts: I64, stops: I64) -> "Stretches":
        """These spans, which lie inside the stretches and do not overlap."""
        if not len(starts):
            return self
        starts, stops = self.strands.forward(starts, stops)
        return Stretches(
            self.strands,
            np.sort(np.concatenate([self.starts, stops])),
            np.sort(np.concatenate([self.stops, starts])),
        )
