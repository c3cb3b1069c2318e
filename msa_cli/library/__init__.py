"""The library (T-Coffee's word): which residues belong together, and how surely.

A source gives each residue's match posteriors with *intermediate* residues, and two residues are
supported by the sum, over the intermediates, of the product of their posteriors: about 1 when they
surely align. A group's posteriors are the sum of its members', so the support between two groups
costs no more than that between two sequences.
"""

from collections.abc import Callable, Iterable

import numpy as np

from msa_cli.kernels.sparse import Coo, add_sparse, coo_matrix
from msa_cli.model.alignment import Layout
from msa_cli.model.arrays import I32

Library = Callable[[int], Coo]
"""From a sequence's number: a row for each intermediate, a column for each of its residues."""


def pooled(posteriors: Iterable[Coo], layout: Layout) -> Coo:
    """The sum of the posteriors of a layout's rows, by its columns."""
    in_place = np.arange(layout.width, dtype=np.int32)
    sums: list[tuple[Coo, I32]] = []
    for row, cells in enumerate(posteriors):
        sums.append((cells, layout[row]))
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
