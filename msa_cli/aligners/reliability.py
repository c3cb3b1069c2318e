"""The confidence of a finished alignment, whatever made it."""

import numpy as np

from msa_cli.aligners.checks.suspects import find_suspects
from msa_cli.aligners.progressive.plan import MIN_GENOME_LENGTH, overlong_rows, suits_a_library
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.duplicates import find_copies
from msa_cli.aligners.progressive.stages.representatives import (
    build_library,
    cached_if_room,
    within_budget,
)
from msa_cli.library import Library
from msa_cli.library.consensus_confidence import ConsensusConfidence
from msa_cli.library.settings import Settings, settings_for
from msa_cli.library.support import calibration_for, residue_confidence
from msa_cli.model import F32, I64, Alphabet, Encoded, Job, Layout, offsets_of

_SIMILAR = 0.9
"""Long rows of this identity are in doubt only near gaps, and need no library."""
_UNRELATED_FACTOR = 0.15
"""The library takes most rows for relatives, so an unrelated row's confidence is cut to this."""


def confidence_in(
    layout: Layout, sequences: Encoded, alphabet: Alphabet, job: Job, context: str = "auto"
) -> F32:
    """Each residue's confidence, from 0 to 1. No row is empty."""
    consensus, lengths = ConsensusConfidence(sequences, layout, alphabet), sequences.lengths
    if (is_overlong := overlong_rows(lengths, lengths)).any():
        rows, confidence = np.flatnonzero(~is_overlong), consensus.confidence(job)
        rest = confidence_in(
            layout.take(rows).compact(), sequences.take(rows), alphabet, job, context
        )
        confidence[~is_overlong.repeat(lengths)] = rest
        return confidence
    settings = settings_for(sequences, alphabet)
    covering = _covering_rows(layout, settings.representatives + 1)
    is_large = len(covering) > settings.representatives or lengths.max() >= MIN_GENOME_LENGTH
    if not suits_a_library(sequences, alphabet) or (is_large and consensus.identity >= _SIMILAR):
        return consensus.confidence(job)
    job = within_budget(sequences, settings, job)
    library, fitted = local_library(sequences, covering, alphabet, job, context)
    confidence = residue_confidence(layout, library, calibration_for(fitted, sequences), job)
    shares_a_column = consensus.depths[layout.columns] > 1
    for row in find_suspects(sequences, layout, alphabet).unrelated:
        own = np.s_[layout.offsets[row] : layout.offsets[row + 1]]
        confidence[own][shares_a_column[own]] *= _UNRELATED_FACTOR
    return confidence


def local_library(
    sequences: Encoded, required: I64, alphabet: Alphabet, job: Job, context: str = "auto"
) -> tuple[Library, Settings]:
    """A library whose support is a probability, with the `required` rows as representatives."""
    hosts = find_copies(sequences)
    sequences = hosts.taken_from(sequences)
    settings = settings_for(sequences, alphabet).local()
    built = build_library(
        sequences, alphabet, settings, Overrides(context=context), job, hosts.distinct_of[required]
    )
    library = cached_if_room(built.library, sequences, settings, job)
    return library.take(hosts.distinct_of), built.settings


def _covering_rows(layout: Layout, limit: int) -> I64:
    """The fewest rows, up to `limit`, that span all the columns which two rows share. Residues that
    no representative spans would have no support."""
    shared = np.flatnonzero(np.bincount(layout.columns) > 1)
    (firsts, lasts), rows = layout.spans(), list[int]()
    while len(shared) and len(rows) < limit:
        rows.append(int(np.where(firsts <= shared[0], lasts, -1).argmax()))
        shared = shared[shared > lasts[rows[-1]]]
    return np.array(rows, np.int64)


def set_apart(layout: Layout, confidence: F32, cutoff: float) -> Layout:
    """Give each residue below `cutoff` a column of its own, beside its row's sure residues."""
    loose = confidence < cutoff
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
