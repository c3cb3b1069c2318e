"""Finished alignments as sources of a library, as in M-Coffee.

Their columns are the intermediates, so the support for two residues is the share of the alignments
that have them in one column.
"""

from collections.abc import Sequence

import numpy as np

from msa_cli.kernels.library.sparse import coo_matrix
from msa_cli.library import Library, Posteriors
from msa_cli.model import Layout


class AlignmentColumns:
    def __init__(self, layout: Layout) -> None:
        self._layout, self.intermediates = layout, layout.width

    def posteriors(self, row: int) -> Posteriors:
        columns = self._layout[row]
        return Posteriors(coo_matrix(columns, np.arange(len(columns)), 1))


def library_of(layouts: Sequence[Layout]) -> Library:
    """Make a library from alignments of the same sequences in the same order."""
    return Library.of([AlignmentColumns(each) for each in layouts], np.diff(layouts[0].offsets))
