"""The quick guide tree of a large family may put a row with no close relative among strangers, who
then align it with nothing that it resembles. Such a row is fitted again, to the whole family."""

import numpy as np

from msa_cli.aligners.placing.adding import with_rows_placed
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.kernels.profiles.layouts import compact_rows
from msa_cli.kernels.profiles.profile import unweighted_profile
from msa_cli.kernels.threads import parallel_map
from msa_cli.library.settings import CONSERVED, starting_model
from msa_cli.library.substitution import composition_of, substitution_odds
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, evenly_spaced, median, stable_order
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_SAMPLE, _RESIDUES_AT_ONCE = 1000, 1 << 17
_LEAST_FILLED, _MOST_TRIED = 0.05, 0.02
_POOR, _LEAST_GAIN = 0.25, 0.4
"""Of the usual row's score. Moving rows for less does more harm than good."""


def with_lost_rows_placed(
    layout: Layout, sequences: Encoded, alphabet: Alphabet, overrides: Overrides, job: Job
) -> Layout:
    rows, lengths = evenly_spaced(len(layout), _SAMPLE), sequences.lengths
    sample, (sampled, used) = sequences.take(rows), compact_rows(layout, rows)
    table = _column_scores(sample, sampled, alphabet)
    everywhere = np.zeros((len(table), layout.width), np.int64)
    everywhere[:, used] = table
    scores = _row_scores(sequences, layout, everywhere, job)
    usual = median(scores[rows] / sample.lengths) * np.minimum(lengths, median(sample.lengths))
    poor = np.flatnonzero((scores < _POOR * usual) & (usual > 0))
    poor = poor[stable_order(scores[poor])[: int(_MOST_TRIED * len(layout))]]
    if not len(poor):
        return layout
    fitter = Placer(sample, sampled, alphabet, overrides.scoring, job)

    def gain(row: int) -> int:
        slots = fitter.slots(sequences[row])
        placed = slots % 2 == 1
        return int(table[sequences[row][placed], slots[placed] // 2].sum() - scores[row])

    is_lost = np.zeros(len(layout), bool)
    is_lost[poor] = parallel_map(gain, poor.tolist(), job.threads) > _LEAST_GAIN * usual[poor]
    if not is_lost.any():
        return layout
    rest, _ = compact_rows(layout, np.flatnonzero(~is_lost), job.threads)
    return with_rows_placed(sequences, is_lost, rest, alphabet, overrides.scoring, job)[0]


def _column_scores(sequences: Encoded, layout: Layout, alphabet: Alphabet) -> I64:
    """Each letter's log-odds in each column, in hundredths; 0 in a column that few rows fill."""
    counts = unweighted_profile(sequences.codes, layout, len(alphabet))[: alphabet.standard, 1:]
    model = starting_model(alphabet)._replace(composition=1, conserved=CONSERVED[2])
    odds = substitution_odds(alphabet, composition_of(sequences.codes, alphabet), model)
    depths = counts.sum(axis=0)
    means = (np.einsum("ab,bc->ac", odds[:, : len(counts)], counts) + 1) / (depths + 1)
    scores = np.rint(100 * np.log(means)) * (depths >= _LEAST_FILLED * len(layout))
    return np.asarray(scores, np.int64)


def _row_scores(sequences: Encoded, layout: Layout, table: I64, job: Job) -> I64:
    step = max(1, _RESIDUES_AT_ONCE * len(layout) // len(layout.columns))

    def score(first: int) -> I64:
        offsets = layout.offsets[first : first + step + 1]
        own = slice(offsets[0], offsets[-1])
        cells = sequences.codes[own] * np.int64(layout.width) + layout.columns[own]
        return np.add.reduceat(table.take(cells), offsets[:-1] - offsets[0])

    return np.concatenate(parallel_map(score, range(0, len(layout), step), job.threads))
