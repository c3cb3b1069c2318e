"""The pair HMM with the terms that a pair's tracks allow. Other pairs are aligned by letters."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from msa_cli.kernels.library.sparse import Coo, joined
from msa_cli.library.family_hmm import FamilyHmm
from msa_cli.library.geometry import Fold, Geometry
from msa_cli.library.pair_hmm import FIRST, Panel
from msa_cli.library.panels import Panels
from msa_cli.library.settings import GEOMETRY
from msa_cli.library.track_terms import Embeddings, Letters, Profiles, States
from msa_cli.model import F32, I64, Bools, Encoded


class TrackTerm(Protocol):
    def track(self, row: int) -> Any:
        """Return the row's track in the form that `log_odds` takes, or None if it has none."""

    def log_odds(self, first: Any, second: Any, letters: Letters) -> F32 | None:
        """Return log-odds to add to the letters' own, or None if there is nothing to add."""


class _Row(NamedTuple):
    panel: Panel
    tracks: list[Any]
    """The row has one track, or None, for each term."""
    fold: Fold | None


class TrackedPairs:
    def __init__(
        self,
        sequences: Encoded,
        representatives: I64,
        hmm: FamilyHmm,
        panels: Panels,
        cutoff: float,
    ) -> None:
        assert sequences.tracks
        self._tracks, self._hmm = sequences.tracks, hmm
        self._terms: list[TrackTerm] = [
            Embeddings(sequences, self._tracks, hmm),
            Profiles(self._tracks),
            States(self._tracks),
        ]
        self._cutoff, self._panel = cutoff, panels.representatives
        self._firsts = [self._row(row, panels.of(row)) for row in representatives.tolist()]

    def posteriors(self, firsts: I64, row: int, panel: Panel) -> tuple[Coo, Bools]:
        """Return the row's posteriors with the representatives in `firsts`, as `FamilyHmm` does;
        and, for each representative, whether it and the row both have a structure."""
        second, offsets = self._row(row, panel), self._panel.sequences.offsets
        plain = self._hmm.posteriors(self._panel, firsts, second.panel, self._cutoff)
        parts = np.split(plain, np.searchsorted(plain["row"], offsets[1:-1].astype(np.int32)))
        for number in firsts.tolist():
            if (entries := self._pair(self._firsts[number], second, parts[number])) is not None:
                entries["row"] += offsets[number]
                parts[number] = entries
        return joined(parts), np.array([bool(each.fold and second.fold) for each in self._firsts])

    def _row(self, row: int, panel: Panel) -> _Row:
        trace = self._tracks[row].trace
        return _Row(panel, [term.track(row) for term in self._terms], trace and Fold.of(trace))

    def _pair(self, first: _Row, second: _Row, plain: Coo) -> Coo | None:
        """Return a pair's posteriors with its tracks, or None if those add nothing to `plain`."""
        a, b = first.panel, second.panel
        model = self._hmm.parameters_for(a.sequences, b.sequences)
        if first.fold and second.fold:
            model = model._replace(short_open=GEOMETRY.short_open, hydrophobic_penalty=0)
            # Coordinates show what the hydrophobic core and the context net only guess at.
            a, b = (Panel(each.sequences, np.ones_like(each.opening)) for each in (a, b))
        hmm, shorter = self._hmm.under(model), min(len(a.opening), len(b.opening))
        accuracy = float((plain["value"] ** 2).sum(dtype=np.float64)) / shorter
        letters = Letters(a.sequences.codes, hmm.letter_log_odds[:, b.sequences.codes], accuracy)
        found = (
            term.log_odds(one, other, letters)
            for term, one, other in zip(self._terms, first.tracks, second.tracks, strict=True)
            if one is not None and other is not None
        )
        parts = [each for each in found if each is not None]

        def posteriors(extra: F32, *more: F32) -> Coo:
            return hmm.posteriors(a, FIRST, b, self._cutoff, extra=sum(more, extra))

        if not (first.fold and second.fold):
            return posteriors(*parts) if parts else None
        geometry, entries = Geometry(first.fold, second.fold, letters), None
        for _ in range(1 + GEOMETRY.superpositions):
            entries = posteriors(geometry.log_odds(entries), *parts)
        return entries
