"""The graph. A node is a letter in a column, so the columns' order is a topological one."""

from typing import Literal, NamedTuple

import numpy as np

from msa_cli.aligners.graph.bands import band_along
from msa_cli.aligners.seeds.chains import MatchChain
from msa_cli.kernels.reads.graph import BLOCK, CELL_BYTES, align_to_graph
from msa_cli.model import I32, U8, Job, Layout, Scoring, distinct, offsets_of

Mode = Literal["global", "overlap", "local"]

_LOW_HALF = (1 << 32) - 1


class Fit(NamedTuple):
    score: int
    start: int
    stop: int
    """The residues from `start` up to `stop` are aligned."""
    nodes: I32
    """The node that each residue pairs with, or -1."""


class Graph:
    """A graph that starts as one sequence, the backbone."""

    def __init__(self, backbone: U8, scoring: Scoring, job: Job) -> None:
        self._scoring, self._job, self.size = scoring, job, len(backbone)
        nodes = np.arange(len(backbone))
        self._letters, self._columns = np.ascontiguousarray(backbone), nodes
        self._positions = nodes
        """For each node, the last residue of the backbone that is not after it."""
        self._edges = nodes[1:] << 32 | nodes[:-1]
        """Each edge is its head and its tail as one number, and they are sorted."""
        self._births, self._paths = nodes, [nodes]
        """Nodes move as others come between them, so paths name them in order of birth."""

    def align(self, codes: U8, mode: Mode, chain: MatchChain | None = None, slip: int = 0) -> Fit:
        """Align a sequence to the graph, within a band along `chain` if one is given.

        `slip` widens the band. With a chain, a local alignment spans all the residues along it.
        """
        length, first = len(codes), 0
        free = {"global": (-1, length + 1), "overlap": (0, length), "local": (length, 0)}[mode]
        if chain is None:
            bands = np.tile(np.array([0, length // BLOCK + 1], np.int32), (len(self._letters), 1))
        else:
            if mode == "local":
                free = int(chain.query[0]), int(chain.query[-1])
            reach = chain.to_corners if mode == "global" else chain.to_edges
            first, bands = band_along(reach(self.size, length), self._positions, length, slip)
        stop = first + len(bands)
        edges = self._edges[slice(*self._edges.searchsorted([first << 32, stop << 32]))]
        needed = CELL_BYTES * BLOCK * int((bands[:, 1] - bands[:, 0]).sum())
        what = f"aligning {length:,} residues to a graph"
        self._job.require_memory(needed, what, "raise --max-memory")
        with self._job.holding(needed):
            fit = Fit(
                *align_to_graph(
                    codes=np.ascontiguousarray(codes),
                    matrix=self._scoring.matrix,
                    letters=self._letters[first:stop],
                    offsets=offsets_of(np.bincount((edges >> 32) - first, minlength=len(bands))),
                    sources=((edges & _LOW_HALF) - first).astype(np.int32),
                    bands=bands,
                    gap_open=self._scoring.gap_open,
                    gap_extend=self._scoring.gap_extend,
                    last_start=free[0],
                    first_end=free[1],
                )
            )
        return fit._replace(nodes=np.where(fit.nodes < 0, fit.nodes, fit.nodes + first))

    def add(self, codes: U8, nodes: I32) -> None:
        """Add an aligned sequence. A residue joins its node's column, or else gets a new one."""
        alone, width = nodes < 0, self._columns[-1] + 1
        # Residues before the first pair go just before it; with no pair, all go at the end.
        lead = width if alone.all() else self._columns[nodes[alone.argmin()]]
        after = np.maximum.accumulate(np.where(alone, lead - 1, self._columns[nodes]))
        columns = after + np.cumsum(alone)
        self._columns = (
            self._columns
            + offsets_of(np.bincount(after[alone] + 1, minlength=width))[self._columns + 1]
        )

        old, keys = self._columns << 8 | self._letters, columns << 8 | codes
        found = old.searchsorted(keys)
        is_new = old.take(found, mode="clip") != keys
        path = found + np.cumsum(is_new) - is_new
        born = path[is_new]
        is_old = np.ones(len(old) + len(born), bool)
        is_old[born] = False
        moved, origins = np.flatnonzero(is_old), np.maximum(np.cumsum(is_old) - 1, 0)

        keys, new_keys = old[origins], keys[is_new]
        keys[born] = new_keys
        self._columns, self._letters = keys >> 8, keys.astype(np.uint8)
        self._positions, self._births = self._positions[origins], self._births[origins]
        self._births[born] = len(old) + np.arange(len(born))
        self._paths.append(self._births[path])
        edges = moved[self._edges >> 32] << 32 | moved[self._edges & _LOW_HALF]
        self._edges = distinct(np.concatenate([edges, path[1:] << 32 | path[:-1]]))

    def layout(self) -> Layout:
        """The layout of the backbone, and then of each sequence in the order added."""
        columns = np.empty(len(self._births), np.int32)
        columns[self._births] = self._columns
        offsets = offsets_of([len(path) for path in self._paths])
        return Layout(columns[np.concatenate(self._paths)], offsets, int(self._columns[-1]) + 1)
