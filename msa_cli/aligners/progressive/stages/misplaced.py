"""Refitting misplaced rows. The quick guide tree of a large family may put a row that has no close
relative among rows that it does not resemble. Such a row is fitted again, to the whole family."""

import numpy as np

from msa_cli.aligners.placing.adding import with_rows_placed
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.placing.scoring import fragment_scoring
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.profiles import SPARSE_SHARE
from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.kernels.profiles.profile import unweighted_profile
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.substitution import column_odds
from msa_cli.model import I64, Alphabet, Encoded, Job, Layout
from msa_cli.model.arrays import CACHED_CELLS, LARGE_SAMPLE, evenly_spaced, median, stable_order

_MAX_TRIED_SHARE = 0.02
_POOR_SCORE = 0.25
"""A row is tried again if it scores under this share of what is usual for its length."""
_MIN_GAIN = 0.4
"""It moves if it gains this share of that. Moving rows for less does more harm than good."""


def with_misplaced_rows_refitted(
    layout: Layout, sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job
) -> Layout:
    rows, lengths = evenly_spaced(len(layout), LARGE_SAMPLE), sequences.lengths
    sample, (sampled, used) = sequences.take(rows), compact_rows(layout, rows)
    table = _column_scores(sample, sampled, alphabet)
    everywhere = np.zeros((len(table), layout.width), np.int64)
    everywhere[:, used] = table
    scores = _row_scores(sequences, layout, everywhere, job)
    usual = median(scores[rows] / sample.lengths) * np.minimum(lengths, median(sample.lengths))
    poor = np.flatnonzero((scores < _POOR_SCORE * usual) & (usual > 0))
    poor = poor[stable_order(scores[poor])[: int(_MAX_TRIED_SHARE * len(layout))]]
    if not len(poor):
        return layout
    placer = Placer(sample, sampled, fragment_scoring(alphabet, overrides), job)

    def gain(row: int) -> int:
        slots = placer.slots(sequences[row])
        placed = slots % 2 == 1
        return int(table[sequences[row][placed], slots[placed] // 2].sum() - scores[row])

    moves = np.zeros(len(layout), bool)
    moves[poor] = parallel_map(gain, poor.tolist(), job.threads) > _MIN_GAIN * usual[poor]
    if not moves.any():
        return layout
    rest, _ = compact_rows(layout, np.flatnonzero(~moves), job.threads)
    return with_rows_placed(sequences, moves, rest, alphabet, overrides, job)[0]


def _column_scores(sequences: Encoded, layout: Layout, alphabet: Alphabet) -> I64:
    """Each letter's log-odds in each column, in hundredths; 0 in a column that few rows fill."""
    counts = unweighted_profile(sequences.codes, layout, len(alphabet))[: alphabet.standard, 1:]
    odds, depths = column_odds(sequences.codes, alphabet), counts.sum(axis=0)
    means = (np.einsum("ab,bc->ac", odds[:, : len(counts)], counts) + 1) / (depths + 1)
    scores = np.rint(100 * np.log(means)) * (depths >= SPARSE_SHARE * len(layout))
    return np.asarray(scores, np.int64)


def _row_scores(sequences: Encoded, layout: Layout, table: I64, job: Job) -> I64:
    step = max(1, CACHED_CELLS * len(layout) // len(layout.columns))

    def score(first: int) -> I64:
        offsets = layout.offsets[first : first + step + 1]
        own = slice(offsets[0], offsets[-1])
        cells = sequences.codes[own] * np.int64(layout.width) + layout.columns[own]
        return np.add.reduceat(table.take(cells), offsets[:-1] - offsets[0])

    return np.concatenate(parallel_map(score, range(0, len(layout), step), job.threads))
