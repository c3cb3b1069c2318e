"""The confidence of a finished alignment, whatever made it."""

import numpy as np

from msa_cli.aligners.checks.unrelated import find_strays
from msa_cli.aligners.progressive.choice import suits_a_library
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.duplicates import find_duplicates
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    remembered,
    within_budget,
)
from msa_cli.library import Library
from msa_cli.library.confidence import residue_confidence
from msa_cli.library.consensus import Consensus
from msa_cli.library.settings import Settings, settings_for
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import F32, offsets_of
from msa_cli.model.job import Job
from msa_cli.model.sequences import Encoded

_SIMILAR = 0.9
_LONG = 5000
_OF_A_STRAY = 0.15
_SPARSE = 4
"""Times wider than its rows are long, an alignment is more than its representatives can cover."""


def confidence_in(layout: Layout, sequences: Encoded, alphabet: Alphabet, job: Job) -> F32:
    """Each residue's, from 0 to 1. No row is empty."""
    settings, consensus = settings_for(sequences, alphabet), Consensus(sequences, layout, alphabet)
    is_sparse = (
        len(sequences) > settings.representatives
        and np.count_nonzero(consensus.is_main) > _SPARSE * sequences.lengths.mean()
    )
    is_large = is_sparse or sequences.lengths.max() >= _LONG
    if not suits_a_library(sequences, alphabet) or (is_large and consensus.identity >= _SIMILAR):
        return consensus.confidence(job)
    job = within_budget(sequences, settings, job)
    confidence = residue_confidence(layout, *doubting_library(sequences, alphabet, job), job)
    # The library takes most rows for relatives, and so makes the most of a chance likeness.
    shares_a_column = consensus.depths[layout.columns] > 1
    for row in find_strays(sequences, layout, alphabet).unrelated:
        own = np.s_[layout.offsets[row] : layout.offsets[row + 1]]
        confidence[own][shares_a_column[own]] *= _OF_A_STRAY
    return confidence


def doubting_library(sequences: Encoded, alphabet: Alphabet, job: Job) -> tuple[Library, Settings]:
    distinct, kinds = find_duplicates(sequences)
    sequences = sequences.take(distinct)
    settings = settings_for(sequences, alphabet).doubting()
    library, _, fitted = build_library(sequences, alphabet, settings, Overrides(), job)
    return remembered(library, sequences, settings, job).take(kinds), fitted


def set_apart(layout: Layout, confidence: F32, least: float) -> Layout:
    """Each residue below `least` in a column of its own, beside its row's sure residues."""
    loose = confidence < least
    slots = np.where(loose, -1, 2 * layout.columns.astype(np.int64) + 1)
    # Within a slot, a row's end comes first and a row's start last, the shortest row's most of all.
    turns = np.zeros(len(slots), np.float32)
    for row in range(len(layout)):
        residues = np.s_[layout.offsets[row] : layout.offsets[row + 1]]
        own = slots[residues]
        sure = np.maximum.accumulate(own)
        leading = own[own > 0][0] - 1 if sure[-1] > 0 else 0
        turns[residues] = np.where(sure < 0, 1, np.where(sure < sure[-1], 0, -1)) / len(own)
        own[:] = np.where(own > 0, own, np.where(sure > 0, sure + 1, leading))
    widths = np.bincount(slots[loose], minlength=2 * layout.width + 1)
    widths[1::2] = 1
    starts, columns = offsets_of(widths), np.empty(len(slots), np.int32)
    columns[:] = starts[slots]
    in_order = np.flatnonzero(loose)[np.lexsort((turns[loose], slots[loose]))]
    columns[in_order] = np.arange(len(in_order)) + slots[in_order] // 2
    return Layout(columns, layout.offsets, int(starts[-1])).compact()
