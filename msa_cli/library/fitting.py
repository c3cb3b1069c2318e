"""A family's own pair HMM, fitted by likelihood to a sample of its pairs.

The starting models were tuned on structural alignments. There a soft model with rare gaps beats the
likeliest one, since conservation comes in blocks that a pair HMM cannot see. So a protein family or
a folded RNA keeps its starting model unless the evidence against that is strong.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any
from zlib import crc32

import numpy as np

from msa_cli.kernels.library.sparse import Coo
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.context.trust import trust_for_proteins, trust_for_rna
from msa_cli.library.family_hmm import FamilyHmm
from msa_cli.library.pair_hmm import FIRST
from msa_cli.library.settings import (
    CONSERVED,
    CONTEXT,
    ENDS,
    GAP_RATES,
    ISLANDS,
    RAGGED_ENDS,
    UNRELATED_FRAGMENTS,
    PairParameters,
    Settings,
)
from msa_cli.model import F64, Alphabet, Encoded, Job, median
from msa_cli.trees.diversity import diverse_rows

_MAX_PAIRS = 32
_CHEAP_CELLS = 3e6
_SHARE_OF_PAIRS = 0.05
"""The sample has that many cells, and this share of the library's pairs besides."""
_QUICK_PAIRS = 12
"""Most questions are put to only this many pairs of the sample."""
_MAX_PAIR_GAIN = 3
"""Caps each pair's vote, in nats, so that a few close pairs cannot outweigh the distant ones."""
_MIN_GAIN = 2
"""A change to the model is kept if the sample's capped votes add up to more nats than this."""
_MIN_LOCAL_GAIN = 8
"""Rows are not aligned end to end if the median pair gains this many nats by that."""
_MIN_GAINS_WITHOUT_CORE = {0.7: 20, 1: 3}
"""Gaps ignore the hydrophobic core if close pairs gain these nats by that, at each gap rate."""


def fitted_hmm(
    sequences: Encoded,
    alphabet: Alphabet,
    weights: F64,
    folds: Mapping[int, Coo],
    settings: Settings,
    context: str,
    job: Job,
) -> FamilyHmm:
    """`folds` has the base pairs of a few rows, if they are RNA. `context` is auto, on or off."""
    hmm, model = FamilyHmm(sequences, alphabet, weights, settings.model), settings.model
    if len(sequences) == 1:
        return hmm
    with job.monitor.stage("Fitting the model", 1):
        sample = _Sample(hmm, _pairs_of(sequences, weights, settings), job)
        model = sample.climbed(model, RAGGED_ENDS)
        if model.is_global and sample.is_local(model):
            model = model._replace(**ENDS[1])
        if not model.is_global:
            model = sample.climbed(sample.climbed(model, ENDS[2:]), [ISLANDS])
            model = sample.climbed(sample.sharpened(model), [ISLANDS])
        elif sample.ignores_the_core(model) if model.hydrophobic_penalty else not settings.pairing:
            model = sample.sharpened(model._replace(hydrophobic_penalty=0))
    if context == "auto" and settings.clade >= CONTEXT.min_wasted_clade:
        context = "off"
    weight = _context_weight(sequences, weights, folds, model, context)
    hmm.parameters = model._replace(context=weight)
    return hmm


def _context_weight(
    sequences: Encoded, weights: F64, folds: Mapping[int, Coo], model: PairParameters, context: str
) -> float:
    """Two rows with coordinates have no use for the net, and DNA has none."""
    if context == "off" or (sequences.tracks and all(each.trace for each in sequences.tracks)):
        return 0
    if context == "on":
        return CONTEXT.weight if model.lambda_ else bool(folds) * 1
    if model.lambda_:
        # Where gaps ignore the hydrophobic core, they ignore the net's helices and strands too.
        trust = bool(model.hydrophobic_penalty) and trust_for_proteins(sequences, weights)
        return round(CONTEXT.weight * trust, 3)
    # The net for RNA reads each row's fold, which is wrong where rows are cut or extended.
    if not (folds and model.has_flush_ends):
        return 0
    return trust_for_rna(sequences.lengths[list(folds)], folds.values())


class _Sample:
    def __init__(self, hmm: FamilyHmm, pairs: list[list[Encoded]], job: Job) -> None:
        self._hmm, self._pairs, self._threads = hmm, pairs, job.threads
        self._quick = range(min(len(pairs), _QUICK_PAIRS))
        self._levels = [float(hmm.conserved(a, FIRST, b)[0]) for a, b in pairs]
        self._likelihood = cache(self._log_likelihood)

    def is_local(self, model: PairParameters) -> bool:
        whole = model._replace(hydrophobic_penalty=min(model.hydrophobic_penalty, 1), by_pair=True)
        loose = whole._replace(**ENDS[1])
        # What one sequence has over the other must overhang anyway, and is no sign of fragments.
        excess = np.array([abs(len(a.codes) - len(b.codes)) for a, b in self._pairs[:_QUICK_PAIRS]])
        unavoidable = excess * np.log(loose.end_loop / whole.end_loop)
        return median(self._gains(loose, whole, self._quick) - unavoidable) > _MIN_LOCAL_GAIN

    def ignores_the_core(self, model: PairParameters) -> bool:
        """Only in close pairs can gaps be placed well enough to tell."""
        close = [pair for pair, level in enumerate(self._levels) if level]
        cored, neutral = (model._replace(hydrophobic_penalty=k, by_pair=True) for k in (1, 0))
        return all(
            self._gains(neutral, cored._replace(gap_rate=rate), close).sum() >= needed
            for rate, needed in _MIN_GAINS_WITHOUT_CORE.items()
        )

    def sharpened(self, model: PairParameters) -> PairParameters:
        model = self.climbed(model, [{"conserved": level} for level in CONSERVED[1:]])
        usual = GAP_RATES.index(1)
        # Distant proteins always seem to want more gaps, and are aligned worse with them.
        higher = () if model.lambda_ else GAP_RATES[usual + 1 :]
        for rates in (higher, GAP_RATES[usual - 1 :: -1]):
            if model.gap_rate == 1:
                model = self.climbed(model, [{"gap_rate": rate} for rate in rates])
        return model._replace(by_pair=True)

    def climbed(self, model: PairParameters, steps: Sequence[Mapping[str, Any]]) -> PairParameters:
        """Takes the steps in turn, for as long as each makes the sample likelier."""
        for step in steps:
            trial = model._replace(**step)
            votes = self._gains(trial, model, self._quick).clip(-_MAX_PAIR_GAIN, _MAX_PAIR_GAIN)
            if votes.sum() <= _MIN_GAIN:
                break
            model = trial
        return model

    def _gains(self, new: PairParameters, old: PairParameters, pairs: Sequence[int]) -> F64:
        def gain(pair: int) -> float:
            return self._likelihood(new, pair) - self._likelihood(old, pair)

        return np.array(parallel_map(gain, pairs, self._threads))

    def _log_likelihood(self, model: PairParameters, pair: int) -> float:
        if model.by_pair:
            model = model.closer(max(self._levels[pair], model.conserved))
        hmm, (a, b) = self._hmm.under(model), self._pairs[pair]
        return float(hmm.log_likelihoods(hmm.panel(a), FIRST, hmm.panel(b))[0])


def _pairs_of(sequences: Encoded, weights: F64, settings: Settings) -> list[list[Encoded]]:
    """Returns pairs that are spread over the family, with each row in as few as possible."""
    count, cells = len(sequences), float(sequences.lengths.mean()) ** 2
    library_pairs = settings.representatives * count / settings.clade
    wanted = min(max(3, int(_CHEAP_CELLS / cells + _SHARE_OF_PAIRS * library_pairs)), _MAX_PAIRS)
    # Shuffled, since neighbours in a file tend to be close relatives.
    rows = diverse_rows(weights, 2 * wanted).tolist()
    rows.sort(key=lambda row: crc32(sequences[row].tobytes()))
    # Two fragments seldom overlap, and then say nothing of how relatives differ.
    longest = int(sequences.lengths.argmax())
    with_longest = [(longest, row) for row in rows if row != longest]
    rounds = (
        (rows[place], rows[place + step])
        for step in range(1, len(rows))
        for parity in (0, 1)
        for place in range(parity, len(rows) - step, 2)
    )
    pairs = list(islice(rounds, wanted))
    if settings.model.unrelated >= UNRELATED_FRAGMENTS:
        pairs[::2] = (with_longest + pairs)[: len(pairs[::2])]
    return [[sequences.take([a]), sequences.take([b])] for a, b in pairs]
