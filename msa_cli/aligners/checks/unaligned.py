"""Detects rows that are equally long but have not been aligned."""

import numpy as np

from msa_cli.aligners.pairwise import all_pair_scores
from msa_cli.model import GAP_CODE, U8, Alignment, Encoded, Job
from msa_cli.model.arrays import TINY_SAMPLE
from msa_cli.scores.significance import statistics_for

_WINDOW = 3000
"""A longer row is tested on this many columns, where it differs most."""
_MIN_GAIN = 40
"""A row is out of step if gaps add this much to its local score against the first row."""
_MIN_SHARE_GAINED = 0.1
"""The gain must also be this share of the score with gaps."""


def row_out_of_step(alignment: Alignment, job: Job) -> int | None:
    """A row that matches the first far better with gaps than it does column by column, if any.

    Inner gaps show that someone has aligned the rows; gaps at the ends may be mere padding.
    """
    layout, alphabet = alignment.layout, alignment.sequences.alphabet
    spans = layout.columns[layout.offsets[1:] - 1] - layout.columns[layout.offsets[:-1]] + 1
    if alphabet.kind == "text" or (spans > np.diff(layout.offsets)).any():
        return None
    # Under BLAST's scoring, unrelated stretches score little however long they are.
    scoring = statistics_for(alphabet).scoring
    codes = alignment.codes()
    is_known = codes[0] < alphabet.standard
    counts = [
        np.count_nonzero((row != codes[0]) & (row < alphabet.standard) & is_known) for row in codes
    ]
    for row in np.argsort(counts, kind="stable")[::-1][:TINY_SAMPLE].tolist():
        if not counts[row]:
            break
        pair = codes[[0, row]]
        pair = _most_different_window(pair[:, (pair != GAP_CODE).all(axis=0)])
        sums = np.append(0, scoring.matrix[pair[0], pair[1]].cumsum())
        in_columns = int((sums - np.minimum.accumulate(sums)).max())
        best = int(
            all_pair_scores(Encoded.of(pair), scoring, "local", Job(memory=job.memory))[0, 1]
        )
        if scoring.unscale(best - in_columns) >= max(
            _MIN_GAIN, scoring.unscale(best) * _MIN_SHARE_GAINED
        ):
            return int(row)
    return None


def _most_different_window(pair: U8) -> U8:
    differences = np.append(0, (pair[0] != pair[1]).cumsum())
    width = min(_WINDOW, pair.shape[1])
    start = int((differences[width:] - differences[:-width]).argmax())
    return pair[:, start : start + width]
