"""The bases of all genomes end to end, and the stretches of them that no block has yet."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from msa_cli.kernels.seeds.extension import WALL
from msa_cli.model import DNA, I64, U8, offsets_of
from msa_cli.model.blocks import Genomes
from msa_cli.model.coding import complement

MIN_LENGTH = 40
"""A stretch or a match with fewer bases is not worth a block."""
_CODES = DNA.table.tobytes()


class Strands(NamedTuple):
    """All contigs end to end, then their reverse complement, so a position names a strand too."""

    letters: U8
    offsets: I64
    """Where each contig starts on the forward strand, and where the last one ends."""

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

    def contig_at(self, positions: I64) -> I64:
        """The contig of each position on the forward strand."""
        return np.searchsorted(self.offsets, positions, "right") - 1


class Stretches:
    """Rising spans of the forward strand. `codes` has their bases with a wall on each side."""

    def __init__(self, strands: Strands, starts: I64, stops: I64) -> None:
        kept = stops - starts >= MIN_LENGTH
        self.strands, self.starts, self.stops = strands, starts[kept], stops[kept]
        self.size = int((self.stops - self.starts).sum())

    @cached_property
    def codes(self) -> U8:
        spans = map(slice, self.starts.tolist(), self.stops.tolist())
        wall = bytes([WALL])
        letters = wall.join([b"", *map(self.strands.letters.data.__getitem__, spans), b""])
        return np.frombuffer(letters.translate(_CODES), np.uint8)

    def in_strands(self, positions: I64) -> I64:
        """Convert positions in `codes` to positions in `strands`."""
        firsts = offsets_of(self.stops - self.starts + 1)[:-1] + 1
        stretch = np.searchsorted(firsts, positions, "right") - 1
        return np.asarray(positions - firsts[stretch] + self.starts[stretch])

    def without(self, starts: I64, stops: I64) -> "Stretches":
        """The stretches without these spans, which lie inside them."""
        if not len(starts):
            return self
        # Where spans overlap, a stop comes after the next start, and that stretch is dropped.
        starts, stops = self.strands.forward(starts, stops)
        return Stretches(
            self.strands,
            np.sort(np.concatenate([self.starts, stops])),
            np.sort(np.concatenate([self.stops, starts])),
        )
