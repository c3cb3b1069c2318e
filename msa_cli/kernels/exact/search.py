"""One pass of the search for an optimal multiple alignment.

A node is a place in every sequence and the state of every pair of rows. A *move* is a column: bit r
is set if row r has a residue. A node's *loss* is how far any alignment through it must fall short
of the sum of the pairs' own optima, times (rows - 2), which is how many triples share each pair.
Nodes are taken in layers of equal residues placed, so only a few layers are held at once.
"""

from itertools import combinations
from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from msa_cli.kernels.backend import twinned
from msa_cli.kernels.exact.estimates import NEITHER, STEP_OF, TRIPLE_STATES
from msa_cli.kernels.exact.triples import best_of
from msa_cli.kernels.threads import checkpoint
from msa_cli.model import A_ONLY, B_ONLY, BOTH, I32, I64, U8

MAX_ROWS = 11
PLACE_BITS = 128
"""The positions in all the sequences must together fit in this many bits."""
NO_LOSS_KNOWN = 1 << 62
_NODE_BYTES = 600
_LANE_OF = {state: lane for lane, state in enumerate(TRIPLE_STATES)}

Places = tuple[int, ...]
States = tuple[int, ...]


class Space(TypedDict):
    """A search's tables. Those of pairs and of triples are joined in `combinations` order."""

    codes: U8
    offsets: I64
    gaps: I32
    """(open, extend) for each site of each sequence in turn."""
    matrix: I32
    weights: I64
    """Each pair of rows has a weight."""
    natural: bool
    suffixes: I32
    spans: I32
    """These say which cells of each triple have a row in `regrets`, counting rows from its start.
    The array is empty if there are no tables of triples."""
    regrets: U8
    quantum: int
    """The score that one unit of regret stands for."""
    shifts: I32
    """If not empty, what each triple adds to the match scores of its three pairs. `regrets` is then
    from `triple_suffixes`, and no alignment passes outside the spans."""
    scale: int
    """Shifts and losses are in units this many times finer than scores. It is 1 without shifts."""


class _Node(NamedTuple):
    loss: int
    score: int
    trail: tuple[object, ...]


@twinned
def search_layers(
    *, limit: int, width: int, memory: int, **space: Unpack[Space]
) -> tuple[I32, int, int, int]:
    """Expand the nodes whose loss is at most `limit`, but only about `width` of them in each layer.

    Returns the moves of the best alignment reached (none if there is none), its loss, a loss that
    no alignment is below, and the number of nodes expanded, which is -1 if `memory` ran out.
    """
    problem = _Problem(space)
    start = (0,) * len(problem.lengths), (BOTH,) * len(problem.pairs)
    layers: list[dict[tuple[Places, States], _Node]] = [{} for _ in range(sum(problem.lengths) + 1)]
    layers[0][start] = _Node(problem.loss(*start, 0), 0, ())
    least_dropped, expanded = NO_LOSS_KNOWN, 0
    for number, layer in enumerate(layers[:-1]):
        nodes = sorted(layer.items(), key=lambda item: item[1].loss)
        layer.clear()
        least_dropped = min([least_dropped, *(node.loss for _, node in nodes[width : width + 1])])
        for (places, states), node in nodes[:width]:
            checkpoint()
            expanded += 1
            for move, after, gain in problem.moves(places, states):
                loss = problem.loss(*after, node.score + gain)
                target = layers[number + move.bit_count()]
                if loss > limit:
                    least_dropped = min(least_dropped, loss)
                elif after not in target or loss < target[after].loss:
                    target[after] = _Node(loss, node.score + gain, (node.trail, move))
        if _NODE_BYTES * (expanded // 8 + sum(map(len, layers[number:][:MAX_ROWS]))) > memory:
            return np.zeros(0, np.int32), 0, 0, -1
    best = min(layers[-1].values(), key=lambda node: node.loss, default=_Node(NO_LOSS_KNOWN, 0, ()))
    moves, trail = [], best.trail
    while trail:
        trail, last = trail  # type: ignore[assignment]
        moves.append(last)
    return np.array(moves[::-1], np.int32), best.loss, min(least_dropped, best.loss), expanded


class _Problem:
    def __init__(self, space: Space) -> None:
        self._space, offsets = space, space["offsets"].tolist()
        self.lengths: list[int] = np.diff(offsets).tolist()
        rows = range(len(self.lengths))
        self._codes = [space["codes"][offsets[r] : offsets[r + 1]].tolist() for r in rows]
        self._gaps = [space["gaps"][offsets[r] + r : offsets[r + 1] + r + 1].tolist() for r in rows]
        self._weights = space["weights"].tolist()
        self.pairs = list(combinations(rows, 2))
        self._suffixes = self._split(space["suffixes"], self.pairs)
        self._triples = list(combinations(rows, 3)) if len(space["spans"]) else []
        self._spans = self._split(space["spans"], [triple[:2] for triple in self._triples])
        self._pairs_of = [list(map(self.pairs.index, combinations(t, 2))) for t in self._triples]
        self._ideal = self._ahead((0,) * len(rows), (BOTH,) * len(self.pairs))

    def _split(self, tables: I32, pairs: list[tuple[int, int]]) -> list[I32]:
        shapes = [(self.lengths[a] + 1, self.lengths[b] + 1, 3) for a, b in pairs]
        parts = np.split(tables, np.cumsum([n * m for n, m, _ in shapes], dtype=int))
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=False)]

    def _ahead(self, places: Places, states: States) -> int:
        each = zip(self.pairs, self._weights, self._suffixes, states, strict=True)
        return sum(w * table.item(places[a], places[b], state) for (a, b), w, table, state in each)

    def loss(self, places: Places, states: States, score: int) -> int:
        space, shares, cells = self._space, len(places) - 2, []
        for (a, b, c), spans, pairs in zip(self._triples, self._spans, self._pairs_of, strict=True):
            start, first, count = spans[places[a], places[b]].tolist()
            if first <= places[c] < first + count:
                lane = _LANE_OF[tuple(states[pair] for pair in pairs)]
                cells.append((space["regrets"][start + places[c] - first], lane))
        regret = space["quantum"] * sum(cell.item(lane) for cell, lane in cells)
        if not len(space["shifts"]):
            return shares * (self._ideal - score - self._ahead(places, states)) + regret
        if len(cells) < len(self._triples):
            return NO_LOSS_KNOWN
        # The shifts of the matches so far cancel.
        ahead = sum(best_of(cell) for cell, _ in cells)
        return shares * space["scale"] * (self._ideal - score) - ahead + regret

    def moves(self, places: Places, states: States) -> list[tuple[int, tuple[Places, States], int]]:
        """List each possible next column, with the node that it leads to and its score."""
        found = []
        for move in range(1, 1 << len(places)):
            moved = tuple(place + (move >> row & 1) for row, place in enumerate(places))
            if any(place > length for place, length in zip(moved, self.lengths, strict=True)):
                continue
            gain, after = 0, []
            for (a, b), weight, state in zip(self.pairs, self._weights, states, strict=True):
                step = STEP_OF[move >> a & 1][move >> b & 1]
                if step == BOTH:
                    letters = self._codes[a][places[a]], self._codes[b][places[b]]
                    gain += weight * self._space["matrix"].item(letters)
                elif step in (A_ONLY, B_ONLY):
                    gapped = b if step == A_ONLY else a
                    gain -= weight * self._gaps[gapped][places[gapped]][state == step]
                after.append(step if step != NEITHER else state if self._space["natural"] else BOTH)
            found.append((move, (moved, tuple(after)), gain))
        return found
