"""Evidence that residues belong together, apart from any way of building an alignment from it.

Every source speaks through *witnesses*. It links each residue of a sequence to some of them, and
two residues are supported by the sum, over the witnesses, of the product of their links: about 1
when they surely align. A witness may be a residue of a representative sequence, a column of another
alignment, or a place in a structure. The links of a group of aligned sequences are the sum of its
members', so the support between two groups costs no more than that between two sequences.
"""

from collections.abc import Callable, Iterable

import numpy as np

from msa_cli.kernels.sparse import Cells, add_cells, cells_of
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I32

Evidence = Callable[[int], Cells]
"""A sequence's links, from its number: a row for each witness, a column for each residue."""


def pooled(links: Iterable[Cells], layout: Layout) -> Cells:
    """The sum of the links of a layout's rows, by its columns."""
    in_place = np.arange(layout.width, dtype=np.int32)
    sums: list[tuple[Cells, I32]] = []
    for row, cells in enumerate(links):
        sums.append((cells, layout[row]))
        # Sums of equally many rows are added as they arise, like the carries of a binary count.
        while len(sums) > ((row + 1).bit_count() if row + 1 < len(layout) else 1):
            (b, b_places), (a, a_places) = sums.pop(), sums.pop()
            sums.append((add_cells(a=a, b=b, a_places=a_places, b_places=b_places), in_place))
    total, places = sums[0]
    return (
        total
        if len(places) == layout.width
        else cells_of(total["row"], places[total["column"]], total["value"])
    )
