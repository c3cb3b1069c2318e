"""Motifs: gapless local alignments of sites in otherwise unrelated sequences."""

import math
from typing import NamedTuple

from msa_cli.model.alignment import Alignment
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64


class Site(NamedTuple):
    name: str
    start: int
    end: int
    """`start` and `end` count from 1, inclusive, on the forward strand."""
    strand: str
    score: float
    """The log-odds of the motif against the background, in bits."""
    site: str
    """The site's letters, as they read on the motif's strand."""


class FoundMotif(NamedTuple):
    sites: list[Site]
    alignment: Alignment
    """The gapless alignment of the sites."""
    consensus: str
    frequencies: F64
    """The frequency of each standard letter, with a row for each column of the motif."""
    log10_evalue: float

    @property
    def evalue(self) -> str:
        """The E-value as text, since it may be smaller than any float."""
        exponent = math.floor(self.log10_evalue)
        digits, carry = f"{10 ** (self.log10_evalue - exponent):.1e}".split("e")
        return f"{digits}e{exponent + int(carry):+03d}"

    def title(self, number: int) -> str:
        size = f"width {self.alignment.width}, {len(self.sites):,} sites"
        return f"Motif {number}: {self.consensus}, {size}, E-value {self.evalue}"


class Discovery(NamedTuple):
    motifs: list[FoundMotif]
    """The motifs, with the most significant first."""
    alphabet: Alphabet
    both_strands: bool
    background: F64
    """The background frequency of each standard letter."""
