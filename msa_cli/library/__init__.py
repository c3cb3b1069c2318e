"""The library (T-Coffee's word): which residues belong together, and how surely.

    residues --terms--> match log-odds --pair HMM--> Library --decoder--> Layout

A *term* adds to the log-odds that two residues match. A *source* gives each residue's match
posteriors with *intermediate* residues. Two residues are supported by the sum, over the
intermediates, of the product of their posteriors: about 1 when they surely align. A group's
posteriors are the sum of its members', so two groups cost no more than two sequences. A *decoder*
turns support into columns; decoders live with the aligners, since the library builds no tree.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np

from msa_cli.kernels.library.sparse import Coo, add_sparse, coo_matrix, joined, multiply_columns
from msa_cli.model import F32, I32, I64, Layout


class Posteriors(NamedTuple):
    """The match posteriors of one sequence, from one source."""

    entries: Coo
    """A row for each intermediate, a column for each residue."""
    coverage: F32 | None = None
    """For each residue, the share of the source that covers it, which is above 0. None stands for
    full coverage everywhere."""


class Source(Protocol):
    intermediates: int

    def posteriors(self, row: int) -> Posteriors:
        """Returns new arrays, which the caller may change."""


class Library:
    def __init__(self, posteriors: Callable[[int], Coo], lengths: I64) -> None:
        self.posteriors = posteriors
        """Gives a row's posteriors, which must not be changed."""
        self.lengths = lengths

    @classmethod
    def of(cls, sources: Sequence[Source], lengths: I64) -> "Library":
        """Support is the mean over the sources that cover the two residues. An intermediate
        sequence that ends before them, or is unrelated there, does not count against them."""

        def posteriors(row: int) -> Coo:
            found = [source.posteriors(row) for source in sources]
            if len(found) == 1 and found[0].coverage is None:
                return found[0].entries
            coverage, start = np.zeros(lengths[row], np.float32), 0
            for (entries, covered), source in zip(found, sources, strict=True):
                entries["row"] += start
                coverage += 1 if covered is None else covered
                start += source.intermediates
            entries = joined([each.entries for each in found])
            entries["value"] /= np.sqrt(coverage).take(entries["column"])
            return entries

        return cls(posteriors, lengths)

    def pair(self, i: int, j: int, cutoff: float = 0.01) -> Coo:
        """The support for each residue of sequence i (rows) with each of j, if above `cutoff`."""
        a_width, b_width = self.lengths[[i, j]].tolist()
        return multiply_columns(
            a=self.posteriors(i),
            b=self.posteriors(j),
            a_width=a_width,
            b_width=b_width,
            cutoff=cutoff,
        )

    def take(self, rows: I64) -> "Library":
        return Library(lambda row: self.posteriors(int(rows[row])), self.lengths[rows])

    def cached(self) -> "Library":
        """Each sequence's posteriors are kept, not worked out again."""
        return Library(cache(self.posteriors), self.lengths)


def pooled(posteriors: Iterable[Coo], layout: Layout) -> Coo:
    """The sum of the posteriors of a layout's rows, by its columns."""
    in_place = np.arange(layout.width, dtype=np.int32)
    sums: list[tuple[Coo, I32]] = []
    for row, entries in enumerate(posteriors):
        sums.append((entries, layout[row]))
        # Sums of equally many rows are added as they arise, like the carries of a binary count.
        while len(sums) > ((row + 1).bit_count() if row + 1 < len(layout) else 1):
            (b, b_places), (a, a_places) = sums.pop(), sums.pop()
            sums.append((add_sparse(a=a, b=b, a_places=a_places, b_places=b_places), in_place))
    total, places = sums[0]
    return (
        total
        if len(places) == layout.width
        else coo_matrix(total["row"], places[total["column"]], total["value"])
    )
