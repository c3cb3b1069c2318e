"""Genomes, and the locally collinear blocks that they share."""

from typing import NamedTuple

import numpy as np

from msa_cli.model.alignment import GAP, Alignment, Layout
from msa_cli.model.arrays import I64, U8, Bools, offsets_of
from msa_cli.model.names import as_words
from msa_cli.model.sequences import Sequences


class Genomes(NamedTuple):
    names: list[str]
    contigs: Sequences
    """The contigs of all the genomes, one genome after another."""
    owners: I64
    """The genome of each contig."""

    @property
    def offsets(self) -> I64:
        """Where each contig starts when all are laid end to end, then where the last ends."""
        return offsets_of([len(contig) for contig in self.contigs.residues])

    @property
    def sizes(self) -> I64:
        return np.bincount(self.owners, np.diff(self.offsets)).astype(np.int64)

    @property
    def contig_starts(self) -> I64:
        """Where each contig starts in its genome."""
        return np.asarray(self.offsets[:-1] - offsets_of(self.sizes)[self.owners])

    @property
    def sources(self) -> list[str]:
        """Each contig's name in MAF: `genome.contig`, or one name if the two are the same."""
        pairs = zip(self.owners.tolist(), as_words(self.contigs.names), strict=True)
        return [
            name if name == self.names[owner] else f"{self.names[owner]}.{name}"
            for owner, name in pairs
        ]


class Block(NamedTuple):
    """A collinear block. Each field has an item per row; positions are forward-strand, from 0."""

    contigs: I64
    starts: I64
    stops: I64
    reverse: Bools
    text: U8
    """The user's letters, as they read on the row's strand, with gaps."""

    @property
    def width(self) -> int:
        return int(self.text.shape[1])

    def places(self) -> list[tuple[int, int, int, bool]]:
        fields = self.contigs, self.starts, self.stops, self.reverse
        return list(zip(*(field.tolist() for field in fields), strict=True))


class Synteny(NamedTuple):
    genomes: Genomes
    blocks: list[Block]

    def is_core(self, block: Block) -> bool:
        """Tells whether every genome has the block exactly once."""
        owners = self.genomes.owners[block.contigs]
        return len(owners) == len(self.genomes.names) and bool(np.diff(owners).all())

    def core(self) -> Alignment | None:
        """Returns the core blocks concatenated, one row per genome, or None if there are none."""
        texts = [block.text for block in self.blocks if self.is_core(block)]
        return self._alignment(self.genomes.names, np.hstack(texts)) if texts else None

    def alignment(self, block: Block) -> Alignment:
        sources = self.genomes.sources
        names = [row_name(sources[contig], *place) for contig, *place in block.places()]
        return self._alignment(names, block.text)

    def _alignment(self, names: list[str], text: U8) -> Alignment:
        residues = [row.tobytes().replace(b"-", b"") for row in text]
        sequences = Sequences(names, residues, self.genomes.contigs.alphabet)
        return Alignment(sequences, Layout.of_mask(text != GAP))


def row_name(source: str, start: int, stop: int, reverse: int) -> str:
    """Names a row as Rfam does: `source/start-end`, from 1, descending on the reverse strand."""
    return f"{source}/{stop}-{start + 1}" if reverse else f"{source}/{start + 1}-{stop}"
