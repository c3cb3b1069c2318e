"""A family's own pair HMM, fitted by likelihood to a sample of its pairs.

The starting models were tuned on structural alignments. There a soft model with rare gaps beats the
likeliest one, since conservation comes in blocks that a pair HMM cannot see. So a protein family or
a folded RNA keeps its starting model unless the evidence against that is strong.
"""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import islice
from typing import Any
from zlib import crc32

import numpy as np

from msa_cli.kernels.lcs import lcs_lengths
from msa_cli.kernels.sparse import EMPTY, Coo, in_row_order, joined
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.pair_hmm import PairHmm, Panel
from msa_cli.library.settings import (
    CONSERVED,
    ENDS,
    GAP_RATES,
    ISLANDS,
    UNRELATED_PIECES,
    PairParameters,
    Settings,
)
from msa_cli.library.substitution import composition_of
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F64, I64, evenly_spaced, median
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_FEWEST_PAIRS, _MOST_PAIRS = 3, 32
_SHARE_OF_CELLS, _CHEAP_CELLS = 0.05, 3e6
"""The sample's tables, against all the library's."""
_QUICK_PAIRS = 12
"""Most questions are put to no more of the sample."""

# In nats.
_LOUDEST, _LEAST_GAIN = 3, 2
"""Unheld, a few close pairs would outvote the distant ones, where the model matters."""
_LEAST_FOR_PIECES = 8
"""What the median pair must gain by not being aligned end to end."""
_AGAINST_CORE = (0.7, 20), (1, 3)
"""What close pairs must gain by gaps that ignore the hydrophobic core: over a model whose gaps are
as rare as in most real proteins, and over one whose gaps are no rarer."""

_CHANCE_LCS = {"protein": 0.35, "dna": 0.65, "rna": 0.65}
_CONSERVED_PER_LCS = 1.3
_LEVELS = np.array(CONSERVED)
_FIRST = np.zeros(1, np.int64)


class FamilyHmm:
    def __init__(
        self, sequences: Encoded, alphabet: Alphabet, settings: Settings, job: Job
    ) -> None:
        composition = composition_of(sequences.codes, alphabet)
        self._hmm = cache(partial(PairHmm, alphabet, composition, sequences.lengths))
        self._chance = _CHANCE_LCS[alphabet.kind]
        with job.monitor.stage("Fitting the model", 1):
            self.parameters = self._fitted(_sample(sequences, settings), settings, job)
        self.panel = self._hmm(self.parameters).panel

    def posteriors(
        self, panel: Panel, firsts: I64, second: Panel, least: float, boosts: Coo = EMPTY
    ) -> Coo:
        usual = self.parameters
        if not (usual.by_pair and len(firsts)):
            return self._hmm(usual).posteriors(panel, firsts, second, least, boosts)
        levels = np.maximum(
            self._conserved(panel.sequences, firsts, second.sequences), usual.conserved
        )
        parts = [
            self._hmm(usual.closer(level)).posteriors(
                panel, firsts[levels == level], second, least, boosts
            )
            for level in sorted(set(levels.tolist()))
        ]
        return parts[0] if len(parts) == 1 else in_row_order(joined(parts))

    def _conserved(self, panel: Encoded, firsts: I64, second: Encoded) -> F64:
        """From how far each pair's longest common subsequence is above chance."""
        common = lcs_lengths(
            codes=np.concatenate([panel.codes, second.codes]),
            offsets=np.append(panel.offsets, len(panel.codes) + len(second.codes)),
            patterns=firsts,
            texts=np.array([len(panel)]),
        )[:, 0] / np.sqrt(panel.lengths[firsts] * len(second.codes))
        share = _CONSERVED_PER_LCS * (common - self._chance) / (1 - self._chance)
        return np.asarray(_LEVELS[np.abs(share[:, None] - _LEVELS).argmin(axis=1)])

    def _fitted(self, pairs: list[list[Encoded]], settings: Settings, job: Job) -> PairParameters:
        best = settings.model
        if not pairs:
            return best
        few = range(min(len(pairs), _QUICK_PAIRS))
        levels = [float(self._conserved(a, _FIRST, b)[0]) for a, b in pairs]

        @cache
        def likelihood(parameters: PairParameters, pair: int) -> float:
            if parameters.by_pair:
                parameters = parameters.closer(max(levels[pair], parameters.conserved))
            hmm, (a, b) = self._hmm(parameters), pairs[pair]
            return float(hmm.log_likelihoods(hmm.panel(a), _FIRST, hmm.panel(b))[0])

        def gains(new: PairParameters, old: PairParameters, among: Sequence[int] = few) -> F64:
            each = parallel_map(
                lambda k: likelihood(new, k) - likelihood(old, k), among, job.threads
            )
            return np.array(each)

        def climbed(start: PairParameters, steps: Sequence[Mapping[str, Any]]) -> PairParameters:
            for step in steps:
                trial = start._replace(**step)
                if gains(trial, start).clip(-_LOUDEST, _LOUDEST).sum() <= _LEAST_GAIN:
                    break
                start = trial
            return start

        def sharpened(start: PairParameters) -> PairParameters:
            start = climbed(start, [{"conserved": level} for level in CONSERVED[1:]])
            usual = GAP_RATES.index(1)
            # Distant proteins always seem to want more gaps, and are aligned worse with them.
            higher = () if start.lambda_ else GAP_RATES[usual + 1 :]
            for rates in (higher, GAP_RATES[usual - 1 :: -1]):
                if start.gap_rate == 1:
                    start = climbed(start, [{"gap_rate": rate} for rate in rates])
            return start._replace(by_pair=True)

        cored = best._replace(hydrophobic_penalty=1, by_pair=True)
        neutral = best._replace(hydrophobic_penalty=0, by_pair=True)
        if best.is_global:
            # What one sequence has over the other must overhang anyway, and is no sign of pieces.
            usual = cored if best.hydrophobic_penalty else neutral
            loose = usual._replace(**ENDS[1])
            excess = np.array([abs(len(a.codes) - len(b.codes)) for a, b in pairs[: len(few)]])
            gained = gains(loose, usual) - excess * np.log(loose.end_loop / usual.end_loop)
            if median(gained) > _LEAST_FOR_PIECES:
                best = best._replace(**ENDS[1])
        if not best.is_global:
            return climbed(sharpened(climbed(climbed(best, ENDS[2:]), [ISLANDS])), [ISLANDS])
        if best.hydrophobic_penalty:
            # Only in close pairs can gaps be placed well enough to tell.
            close = [pair for pair, level in enumerate(levels) if level]
            for rate, least in _AGAINST_CORE:
                if gains(neutral, cored._replace(gap_rate=rate), close).sum() < least:
                    return best
        return best if settings.pairing else sharpened(best._replace(hydrophobic_penalty=0))


def _sample(sequences: Encoded, settings: Settings) -> list[list[Encoded]]:
    """Pairs spread over the family, each row in as few as may be."""
    count, cells = len(sequences), float(sequences.lengths.mean()) ** 2
    library_pairs = settings.representatives * count / settings.clade
    wanted = int(
        np.clip(_CHEAP_CELLS / cells + _SHARE_OF_CELLS * library_pairs, _FEWEST_PAIRS, _MOST_PAIRS)
    )
    # Shuffled, since neighbours in a file tend to be close relatives.
    rows = evenly_spaced(count, 2 * wanted).tolist()
    rows.sort(key=lambda row: crc32(sequences[row].tobytes()))
    # Two pieces seldom overlap, and then say nothing of how relatives differ.
    longest = int(sequences.lengths.argmax())
    with_longest = [(longest, row) for row in rows if row != longest]
    rounds = (
        (rows[place], rows[place + step])
        for step in range(1, len(rows))
        for parity in (0, 1)
        for place in range(parity, len(rows) - step, 2)
    )
    pairs = list(islice(rounds, wanted))
    if settings.model.unrelated >= UNRELATED_PIECES:
        pairs[::2] = (with_longest + pairs)[: len(pairs[::2])]
    return [[sequences.take([a]), sequences.take([b])] for a, b in pairs]
