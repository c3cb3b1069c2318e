"""What is done to a genome once it is placed on a reference: its gaps keep to the reading frames,
and what matches nothing becomes an insertion beside a deletion."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from msa_cli.aligners.placing.reading_frames import FrameKeeper, places_in_genes, places_in_orfs
from msa_cli.aligners.placing.scoring import genome_scoring
from msa_cli.aligners.placing.unmatched import FitJudge, unmatched_spans
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.model import DNA, I64, U8, Encoded, Layout

if TYPE_CHECKING:
    from msa_cli.aligners.checks.collinearity import Collinearity

MIN_REFERENCE_LENGTH = 1000
"""A shorter alignment is taken for one gene's, and only an annotation changes how rows fit it."""
_MAX_BLIND_CELLS = 1e9
"""Before a larger table may be needed, a search must show that the genome is related at all."""


class Placed(NamedTuple):
    slots: I64
    unmatched: list[tuple[int, int]]
    """The spans of the row that match nothing, which may be the whole row."""


class GenomeFitter:
    """`layout` aligns the given rows, `core`. Under the user's own scores, nothing is guessed."""

    def __init__(self, core: Encoded, layout: Layout, overrides: Overrides) -> None:
        self._core, self._layout = core, layout
        self._may_guess = layout.width >= MIN_REFERENCE_LENGTH and not overrides.scoring
        row, places, self._frames = 0, None, None
        if overrides.genes:
            row, genes = overrides.genes
            places = places_in_genes(genes, len(core[row]))
        elif self._may_guess and len(core) == 1:
            places = places_in_orfs(core[row])
        if places is not None and places.any():
            scheme = genome_scoring(DNA, overrides).scheme
            self._frames = FrameKeeper(core[row], layout[row].astype(np.int64), places, scheme)

    def placed(self, codes: U8, place: Callable[[], I64]) -> Placed:
        """`place` gives the row's slots under the plain scores."""
        is_large = len(codes) * self._layout.width > _MAX_BLIND_CELLS
        if is_large and not self._collinearity.matches_forward(codes):
            return Placed(np.zeros(len(codes), np.int64), [(0, len(codes))])
        slots = place()
        if not (self._frames or self._may_guess):
            return Placed(slots, [])
        fit = self._judge.fit_of(codes, slots)
        spans = unmatched_spans(fit) if self._may_guess else []
        if spans == [(0, len(codes))]:
            return Placed(np.zeros(len(codes), np.int64), [(0, len(codes))])
        for start, stop in spans:
            slots[start:stop] = self._beside(slots, start, stop)
        if self._frames:
            edges = [0, *(edge for span in spans for edge in span), len(codes)]
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                if start < stop:
                    self._frames.keep_in_frame(codes[start:stop], slots[start:stop], fit)
            spans = [self._in_whole_codons(self._frames, slots, *span) for span in spans]
        return Placed(slots, spans)

    def _in_whole_codons(
        self, frames: FrameKeeper, slots: I64, start: int, stop: int
    ) -> tuple[int, int]:
        while start and frames.splits_a_codon(slots[start - 1] + 1):
            start -= 1
        while stop < len(slots) and frames.splits_a_codon(slots[stop]):
            stop += 1
        slots[start:stop] = self._beside(slots, start, stop)
        return start, stop

    @staticmethod
    def _beside(slots: I64, start: int, stop: int) -> int:
        """The slot for a span's insertion: after the base before it, or else before the next."""
        return int(slots[start - 1] + 1 if start else slots[stop:][:1].sum()) & ~1

    @cached_property
    def _judge(self) -> FitJudge:
        return FitJudge(self._core, self._layout)

    @cached_property
    def _collinearity(self) -> "Collinearity":
        from msa_cli.aligners.checks.collinearity import typical_genome

        return typical_genome(self._core, len(self._core))[1]
