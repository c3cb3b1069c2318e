"""A sequence against a partial-order graph, with affine gaps and within a band."""

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import I32, I64, U8

BLOCK = 16
"""Bands are whole blocks of this many cells, so that no vector needs a mask."""
CELL_BYTES = 8
LOWEST = -(1 << 30)
"""The score of a cell that no path reaches. Real ones must stay within half of it."""


@twinned
def align_to_graph(
    *,
    codes: U8,
    matrix: I32,
    letters: U8,
    offsets: I64,
    sources: I32,
    bands: I32,
    gap_open: int,
    gap_extend: int,
    last_start: int,
    first_end: int,
) -> tuple[int, int, int, I32]:
    """Return the best score, the start and stop of the residues that its path covers, and the node
    that each residue pairs with, or -1.

    Nodes are in topological order, and the edges into node v come from `sources[offsets[v]:
    offsets[v + 1]]`; a negative one is no edge. Cell (v, i) holds paths that have used i residues
    and end at v, for i in the blocks from `bands[v, 0]` up to `bands[v, 1]`.

    A path may start at any node after at most `last_start` residues, and end at any node after at
    least `first_end`. It may also leave out residues beyond an end of the graph, unless
    `last_start` is negative: that is global alignment. `gap_open` is at least `gap_extend`.
    """
    count, length, is_global = len(letters), len(codes), last_start < 0
    width = (length // BLOCK + 1) * BLOCK
    ramp = gap_extend * np.arange(width)
    profile = np.zeros((len(matrix), width), np.int64)
    profile[:, 1 : length + 1] = matrix[:, codes]
    # One more node, the last, stands for the start of the graph.
    spans = [*(BLOCK * bands).tolist(), [0, width]]
    edges = [sources[offsets[node] : offsets[node + 1]].tolist() for node in range(count)]
    before = [[source for source in each if source >= 0] or [count] for each in edges]
    inner = {source for each in before for source in each}
    top = np.append(0, -gap_open - ramp[:-1]) * is_global
    best, deleting = {count: top}, {count: top - gap_open}

    def highest(table: dict[int, I64], node: int) -> I64:
        start, stop = spans[node]
        row = np.full(stop - start, LOWEST)
        for source in before[node]:
            first = spans[source][0]
            low, high = max(start, first), min(stop, spans[source][1])
            if low < high:
                part = row[low - start : high - start]
                np.maximum(part, table[source][low - first : high - first], out=part)
        return row

    score, end = LOWEST // 2, (count, 0)
    for node, (start, stop) in enumerate(spans[:count]):
        checkpoint()
        deleted, slope = highest(deleting, node), ramp[: stop - start]
        paired = np.append(LOWEST, highest(best, node))[:-1] + profile[letters[node], start:stop]
        fresh = np.where(np.arange(start, stop) <= last_start, 0, LOWEST)
        row = np.maximum(np.maximum(paired, deleted), fresh)
        inserted = np.maximum.accumulate(row + slope) - slope - gap_open
        np.maximum(row[1:], inserted[:-1], out=row[1:])
        best[node], deleting[node] = row, np.maximum(row - gap_open, deleted - gap_extend)
        earliest = max(start, first_end if node in inner else min(first_end, length) * is_global)
        ends = row[earliest - start : max(0, length + 1 - start)]
        if len(ends) and ends.max() > score:
            score, end = int(ends.max()), (node, earliest + int(ends.argmax()))

    def source_with(table: dict[int, I64], node: int, i: int, value: int) -> int | None:
        inside = (each for each in before[node] if spans[each][0] <= i < spans[each][1])
        return next((each for each in inside if table[each][i - spans[each][0]] == value), None)

    nodes, (node, i) = np.full(length, -1, np.int32), end
    while node < count:
        start, row = spans[node][0], best[node]
        value = row[i - start]
        if i <= last_start and value == 0:
            break
        wanted = value - profile[letters[node], i]
        if i > start and (source := source_with(best, node, i - 1, wanted)) is not None:
            nodes[i - 1], node, i = node, source, i - 1
        elif (source := source_with(deleting, node, i, value)) is not None:
            while source is not None:
                node = source
                if best[node][i - spans[node][0]] - gap_open == value:
                    break
                value += gap_extend
                source = source_with(deleting, node, i, value)
        else:
            i, value = i - 1, value + gap_open
            while row[i - start] != value:
                i, value = i - 1, value + gap_extend
    return score, 0 if is_global else i, end[1], nodes
