"""Rows that are equally long without having been aligned."""

import numpy as np

from msa_cli.aligners.pairwise import all_pair_scores
from msa_cli.model.alignment import GAP_CODE, Alignment
from msa_cli.model.arrays import U8
from msa_cli.model.job import Job
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded

_SUSPECTS = 6
_WINDOW = 3000
_FOR_NUCLEOTIDES = ScoringRequest(match=2, mismatch=-3, gap_open=7, gap_extend=2)
"""BLAST's, under which unrelated stretches score little however long they are."""
_LEAST_GAIN, _LEAST_SHARE = 40, 0.1


def row_out_of_step(alignment: Alignment, job: Job) -> int | None:
    """One that matches the first row far better with gaps than it does column by column.
    Inner gaps show that someone has aligned the rows; gaps at the ends may be mere padding."""
    layout, alphabet = alignment.layout, alignment.sequences.alphabet
    spans = layout.columns[layout.offsets[1:] - 1] - layout.columns[layout.offsets[:-1]] + 1
    if alphabet.kind == "text" or (spans > np.diff(layout.offsets)).any():
        return None
    scoring = (_FOR_NUCLEOTIDES if alphabet.is_nucleotide else ScoringRequest()).resolve(alphabet)
    codes = alignment.codes()
    is_known = codes[0] < alphabet.standard
    counts = [
        np.count_nonzero((row != codes[0]) & (row < alphabet.standard) & is_known) for row in codes
    ]
    for row in np.argsort(counts, kind="stable")[::-1][:_SUSPECTS].tolist():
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
            _LEAST_GAIN, scoring.unscale(best) * _LEAST_SHARE
        ):
            return int(row)
    return None


def _most_different_window(pair: U8) -> U8:
    differences = np.append(0, (pair[0] != pair[1]).cumsum())
    width = min(_WINDOW, pair.shape[1])
    start = int((differences[width:] - differences[:-width]).argmax())
    return pair[:, start : start + width]
