"""How the rows of an alignment differ from its reference row."""

from collections.abc import Iterable
from typing import NamedTuple

from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, U8


class Mutation(NamedTuple):
    """The reference's letters from index `start` up to `stop` become `letters`."""

    start: int
    stop: int
    letters: bytes

    @property
    def kind(self) -> str:
        if self.start == self.stop:
            return "insertion"
        return "substitution" if self.letters else "deletion"


class Runs(NamedTuple):
    """The columns in which a row is not as the reference, as runs of one letter."""

    starts: I64
    stops: I64
    letters: U8


class Variant(NamedTuple):
    """A line of the TSV. Positions count from 1; an insertion's is that of the base before it."""

    name: str
    contig: str
    start: int
    end: int
    kind: str
    ref: str
    alt: str
    gene: str
    change: str


class BlockRow(NamedTuple):
    """A row of a MAF or XMFA block. Its start counts from 0, on the forward strand."""

    genome: str
    contig: str
    contig_length: int
    start: int
    is_reverse: bool
    letters: bytes


class AlignedRows(NamedTuple):
    """Either the headers and letters of an alignment's rows, or blocks."""

    alphabet: Alphabet
    rows: Iterable[tuple[str, bytes]]
    blocks: list[list[BlockRow]]


class Site(NamedTuple):
    """A line of a VCF. `genotypes` has a character for each row: its allele's number, or a dot."""

    contig: str
    position: int
    alleles: list[bytes]
    genotypes: U8
