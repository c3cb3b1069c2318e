"""A reference genome's coding sequences: as a file lists them, and as they lie on its bases."""

from typing import NamedTuple

import numpy as np

from msa_cli.model.arrays import I64, U8, Bools

UNKNOWN_LENGTH = 1 << 60
"""XMFA does not say how long its genomes are."""


class Exon(NamedTuple):
    """Positions count from 0, on the forward strand."""

    start: int
    stop: int
    is_reverse: bool


class Cds(NamedTuple):
    name: str
    contig: str
    exons: list[Exon]
    """In the order in which they are read."""
    phase: int
    """The number of bases before the first whole codon."""
    genetic_code: int | None
    is_irregular: bool
    """Whether the file says that it is partial or is read in some unusual way."""
    place: str
    """Its file and line, for messages."""


class GeneTable(NamedTuple):
    source: str
    cds: list[Cds]
    lengths: dict[str, tuple[int, str]]
    """Each length that the file declares for a contig, and where it does."""
    circles: set[str]
    is_implied: bool = False
    """Whether it merely came with the reference, so that a gene which does not fit is no error."""


class FeatureText(NamedTuple):
    """A GenBank or EMBL file, which is parsed only if its genes are wanted."""

    text: str
    source: str


class Reference(NamedTuple):
    """The known pieces of a genome's contigs, end to end. An *index* counts along `letters`.

    An alignment gives one piece. Blocks give one for each stretch that they cover.
    """

    letters: bytes
    contigs: list[str]
    lengths: list[int]
    offsets: I64
    """The first index of each piece, and then the number of letters."""
    piece_contigs: I64
    piece_starts: I64
    """Where each piece starts in its contig. Pieces are sorted by contig and start."""

    @classmethod
    def whole(cls, name: str, letters: bytes) -> "Reference":
        zero = np.zeros(1, np.int64)
        return cls(letters, [name], [len(letters)], np.array([0, len(letters)]), zero, zero)

    def indexes_of(self, contig: int, positions: I64) -> I64:
        """A position that no piece has gets the index after the last."""
        first, last = self.piece_contigs.searchsorted([contig, contig + 1])
        later = self.piece_starts[first + 1 : last].searchsorted(positions, "right")
        pieces = min(first, len(self.piece_starts) - 1) + later
        along = positions - self.piece_starts[pieces]
        indexes = self.offsets[pieces] + along
        is_known = (first < last) & (along >= 0) & (indexes < self.offsets[pieces + 1])
        return np.asarray(np.where(is_known, indexes, self.offsets[-1]))

    def place_of(self, index: int) -> tuple[str, int]:
        """The contig and the position, from 0."""
        piece = self.piece_of(index)
        along = index - int(self.offsets[piece])
        return self.contigs[self.piece_contigs[piece]], int(self.piece_starts[piece]) + along

    def piece_of(self, index: int) -> int:
        return int(self.offsets.searchsorted(index, "right")) - 1


class Gene(NamedTuple):
    """A CDS on its `Reference`."""

    name: str
    indexes: I64
    """The bases of its whole codons, in the order in which they are read."""
    is_reverse: Bools
    meanings: U8
    """Its genetic code, as `coding.meanings_of` gives it."""

    def bases_in(self, codes: U8) -> U8:
        """Its own strand's codes, with 4 for any unknown base. `codes` ends with one of those."""
        own = np.minimum(codes[self.indexes], 4)
        return np.where(self.is_reverse & (own < 4), 3 - own, own).astype(np.uint8)

    def translated(self, bases: U8) -> str:
        return self.meanings[25 * bases[::3] + 5 * bases[1::3] + bases[2::3]].tobytes().decode()
