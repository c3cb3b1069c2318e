"""What to draw of an alignment, and how: the choices that every view shares."""

from collections.abc import Sequence
from typing import NamedTuple

from msa_cli.model import I64, Alignment, Alphabet, UsageError
from msa_cli.render.schemes import SCALES, check_scheme, schemes_for


class Drawing(NamedTuple):
    scheme: str = "auto"
    columns: range | None = None
    """The columns to draw, from 0, or None for all. They keep their numbers."""
    starts: Sequence[int] | None = None
    """The number of residues that come before each row, as in a local alignment."""
    consensus: bool = False
    """Whether to draw a consensus row. A page and a figure always have one."""
    logo: bool = False
    wrap: int | None = None
    """The number of columns on each line of a figure."""

    def check(self, alphabet: Alphabet) -> None:
        check_scheme(self.scheme, alphabet)
        if self.logo and alphabet.kind == "text":
            raise UsageError("--logo is for protein and nucleotides, not --type text")
        if self.logo and self.scheme in SCALES:
            raise UsageError(
                f"a logo is coloured by letter, not by {self.scheme}; "
                f"choose --scheme from {', '.join(schemes_for(alphabet))}"
            )

    def window(self, alignment: Alignment) -> range:
        return range(alignment.width) if self.columns is None else self.columns

    def residues_before(self, alignment: Alignment, column: int) -> I64:
        before = alignment.layout.residues_before(column)
        return before if self.starts is None else before + self.starts


PLAIN = Drawing()
