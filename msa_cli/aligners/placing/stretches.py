"""Cutting a query and its target at their seeds, into stretches that are aligned one by one."""

import numpy as np

from msa_cli.aligners.seeds.index import LONG_GAP
from msa_cli.model import I64, Bools

STRETCH_LENGTH = 256
"""Where tables are needed all along, the query is cut about this often."""


def cut_at_seeds(query: I64, target: I64, is_poor: Bools) -> tuple[I64, list[bool]]:
    """Return which seeds to cut at, and which of the resulting stretches need a table.

    The seeds, at least one, lie at `query` and `target`. Interval k ends at seed k, and one more
    follows the last seed. `is_poor` marks the intervals that match poorly without a gap.
    """
    diagonals, gaps = target - query, np.zeros(len(is_poor), np.int64)
    gaps[1:-1] = np.abs(diagonals[1:] - diagonals[:-1])
    # A cut right beside a gap could hold it in the wrong place, so the table takes in both
    # neighbouring intervals. A poor end counts as a gap, since gaps are cheap on both its sides.
    has_gap = gaps > 0
    has_gap[0], has_gap[-1] = is_poor[0], is_poor[-1]
    needs_table, near_long_gap = is_poor.copy(), gaps > LONG_GAP
    needs_table[1:-1] |= _with_neighbours(has_gap)
    near_long_gap[1:-1] = _with_neighbours(near_long_gap)

    is_cut = (needs_table[:-1] != needs_table[1:]) | (near_long_gap[:-1] != near_long_gap[1:])
    # A long table is cut as well, but not at the edge of a gap, unless such edges are all around.
    is_edge = has_gap[:-1] != has_gap[1:]
    is_edge[2:-2] &= ~(is_edge[:-4] & is_edge[4:])
    spare = np.flatnonzero(needs_table[:-1] & ~is_edge)
    sections = query[spare] // STRETCH_LENGTH
    is_cut[spare[1:][sections[1:] > sections[:-1]]] = True
    cuts = np.flatnonzero(is_cut)
    return cuts, [bool(needs_table[0]), *needs_table[cuts + 1].tolist()]


def _with_neighbours(marked: Bools) -> Bools:
    """Return, for all items but the first and last, whether it or a neighbour is marked."""
    return np.asarray(marked[:-2] | marked[1:-1] | marked[2:])
