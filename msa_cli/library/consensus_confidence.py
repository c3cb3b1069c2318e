"""Confidence for rows too long or too many for a library: each against the alignment's consensus.

Among similar rows only the places near gaps are in doubt, so only those go through the pair HMM.
"""

from functools import cache

import numpy as np

from msa_cli.kernels.profiles.profile import inside_weights, unweighted_profile
from msa_cli.kernels.threads import checkpoint, run_stage
from msa_cli.library.pair_hmm import FIRST, PairHmm
from msa_cli.library.settings import CONSERVED, ENDS, starting_model
from msa_cli.library.substitution import composition_of, substitution_odds
from msa_cli.library.support import Calibration
from msa_cli.model import F32, I32, U8, Alphabet, Bools, Encoded, Job, Layout

_MARGIN = 16
_TILE = 2 * _MARGIN
"""The residues of a tile are judged together, with a margin on each side for context."""
_RELATED_WINDOW = 24
_RELATED_NATS = 1
"""A residue has an even chance of being related if the windows on its sides score this much."""
_CHANCE_NATS = 0.2
"""Unrelated rows score this much for each residue, through well-placed gaps."""
_CALIBRATION = Calibration(0.7, 1.6)
_CERTAIN = 0.995
_RESIDUE_BYTES = 20
_SKIP = 0.05
"""A skip stands in for the middle of a long gap, so it is far likelier than usual."""


class ConsensusConfidence:
    def __init__(self, sequences: Encoded, layout: Layout, alphabet: Alphabet) -> None:
        self._sequences, self._layout, self._alphabet = sequences, layout, alphabet
        profile = unweighted_profile(sequences.codes, layout, len(alphabet))
        self.counts = profile[: len(alphabet), 1:]
        self.depths, self._spanning = self.counts.sum(axis=0), inside_weights(profile)
        self.letters = self.counts[: alphabet.standard].argmax(axis=0).astype(np.uint8)

    @property
    def identity(self) -> float:
        """The chance that two unambiguous residues of a column are the same."""
        counts = self.counts[: self._alphabet.standard].astype(np.float64)
        depths = counts.sum(axis=0)
        same = (counts * (counts - 1)).sum(axis=0) / np.maximum(depths - 1, 1)
        return float(same.sum() / max(1, depths[depths > 1].sum()))

    def confidence(self, job: Job) -> F32:
        """Returns each residue's confidence, as `residue_confidence` defines it."""
        layout = self._layout
        needed = _RESIDUE_BYTES * len(layout.columns) + 3 * self.counts.nbytes
        job.require_memory(needed, "confidence", "raise --max-memory")
        judge = _Judge(self, self._sequences, layout, self._alphabet)
        values = np.empty(len(layout.columns), np.float32)

        def fill(row: int) -> None:
            values[layout.offsets[row] : layout.offsets[row + 1]] = judge.placed(row)

        run_stage("Confidence", fill, range(len(layout)), job)
        unsure = np.flatnonzero(values < 1)
        doubts = np.bincount(layout.columns[unsure], 1 - values[unsure], layout.width)
        # A pair is right if both its residues are where they belong.
        others = np.maximum(self.depths - 1, 1)
        by_column, own = (1 - doubts / others).astype(np.float32), values[unsure]
        layout_values = by_column.take(layout.columns)
        layout_values[unsure] = own * (
            layout_values[unsure] + (1 - own) / others[layout.columns[unsure]]
        )
        return np.asarray(layout_values.clip(0, 1))

    @property
    def is_main(self) -> Bools:
        """The columns that at least half the rows that reach them fill."""
        return np.asarray(2 * self.depths >= self._spanning)


class _Judge:
    def __init__(
        self, consensus: ConsensusConfidence, sequences: Encoded, layout: Layout, alphabet: Alphabet
    ) -> None:
        self._sequences, self._layout, self._letters = sequences, layout, consensus.letters
        is_main = consensus.is_main
        self._main = consensus.letters[is_main]
        # As in `slots_along`: 2c + 1 is the consensus's letter c, and 2c the place before it.
        self._slots = (2 * np.cumsum(is_main) - is_main).astype(np.int32)
        start = starting_model(alphabet)
        chance = 0.52 if alphabet.is_nucleotide else 0.2  # The identity under the starting model.
        share = (consensus.identity - chance) / (1 - chance)
        level = min(CONSERVED, key=lambda each: abs(each - share))
        model = start._replace(**ENDS[0], hydrophobic_penalty=0).closer(level)
        composition = composition_of(sequences.codes, alphabet)
        longest = np.array([3 * (_TILE + 2 * _MARGIN) * _MARGIN])
        self._hmm = PairHmm(alphabet, composition, longest, model._replace(unrelated=0, skip=_SKIP))
        plain = np.s_[: alphabet.standard]
        self._odds = substitution_odds(alphabet, composition, model)[plain, plain]
        self._summed_odds = np.einsum("ab,bc->ac", self._odds, consensus.counts[plain])
        self._others = consensus.counts[plain].sum(axis=0) - 1
        self._standard, self._judged = alphabet.standard, cache(self._posteriors)

    def placed(self, row: int) -> F32:
        """For each residue, the chance that it is where it belongs against the consensus."""
        checkpoint()
        codes, columns = self._sequences[row], self._layout[row]
        slots, values = self._slots.take(columns), np.ones(len(codes), np.float32)
        steps = np.diff(slots)
        edges = np.flatnonzero((steps != 2) & (steps != 0)) + 1
        near = np.concatenate([edges - _MARGIN // 2, edges + _MARGIN // 2]).clip(0, len(codes) - 1)
        for tile in sorted(set((near // _TILE).tolist())):
            start, stop = max(0, tile * _TILE - _MARGIN), (tile + 1) * _TILE + _MARGIN
            around = self._judged(codes[start:stop].tobytes(), slots[start:stop].tobytes())
            values[tile * _TILE : (tile + 1) * _TILE] = around[tile * _TILE - start :][:_TILE]
        facing = self._letters.take(columns)
        differs = np.flatnonzero((facing != codes) & (codes < self._standard))
        if len(differs) > 3 and (differs[3:] - differs[:-3]).min() < _RELATED_WINDOW:
            values *= self._related(codes, columns)
        return values

    def _related(self, codes: U8, columns: I32) -> F32:
        """Each residue's chance of being related, by how well its neighbours fit their columns."""
        judged = np.flatnonzero((codes < self._standard) & (self._others.take(columns) > 0))
        letters, places, window = codes[judged], columns[judged], _RELATED_WINDOW
        odds = self._summed_odds[letters, places] - self._odds[letters, letters]
        sums = np.cumsum(
            np.pad(np.log(odds / self._others[places]) - _CHANCE_NATS, (window + 1, window))
        )
        around = sums[2 * window + 1 :] - sums[: -2 * window - 1]
        chances = np.ones(len(codes), np.float32)
        chances[judged] = 1 / (1 + np.exp(np.clip(_RELATED_NATS - around, -20, 20)))
        return chances

    def _posteriors(self, letters: bytes, places: bytes) -> F32:
        codes, slots = np.frombuffer(letters, np.uint8), np.frombuffer(places, np.int32)
        # The middle of a long deletion changes nothing, and is left out.
        reached = np.arange(slots[0] // 2, (slots[-1] + 1) // 2)
        if len(reached) > 2 * len(codes):
            ahead = np.searchsorted(slots // 2, reached - _MARGIN).clip(max=len(slots) - 1)
            reached = reached[np.abs(slots[ahead] // 2 - reached) <= _MARGIN]
        if not len(reached):
            return np.ones(len(codes), np.float32)
        own, theirs = (
            self._hmm.panel(Encoded(each, np.array([0, len(each)])))
            for each in (codes, self._main[reached])
        )
        found = self._hmm.posteriors(own, FIRST, theirs, 1 - _CERTAIN)
        as_placed = 2 * reached[found["column"]] + 1 == slots[found["row"]]
        matched = np.bincount(found["row"], found["value"], len(codes))
        as_is = np.bincount(found["row"], found["value"] * as_placed, len(codes))
        chances = np.where(slots % 2, as_is, 1 - matched)
        return np.asarray(np.where(chances > _CERTAIN, 1, _CALIBRATION(chances)), np.float32)
