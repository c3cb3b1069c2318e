"""Adding rows to an alignment, whose own rows never move against each other."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.progressive.methods.fast import fast
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.kernels.profiles.layouts import blank_layout, place_rows
from msa_cli.kernels.threads import parallel_map
from msa_cli.model.alignment import Layout
from msa_cli.model.alphabet import Alphabet
from msa_cli.model.arrays import I64, Bools, distinct, offsets_of
from msa_cli.model.job import Job, Monitor
from msa_cli.model.scoring import ScoringRequest
from msa_cli.model.sequences import Encoded


def with_rows_placed(
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    scoring: ScoringRequest,
    job: Job,
    slots_of: Callable[[int], I64] | None = None,
) -> tuple[Layout, I64]:
    """Return the layout of all rows, and the columns where the given columns now are.

    `given` aligns the rows that are not new. Each new row is fitted to it on its own, by a `Placer`
    or else by `slots_of(row)`.
    """
    if slots_of is None:
        placer = Placer(sequences.take(np.flatnonzero(~is_new)), given, alphabet, scoring, job)
    new = np.flatnonzero(is_new)
    with job.monitor.stage("Adding", len(new)) as advance:

        def fit(row: int) -> I64:
            slots = placer.slots(sequences[row]) if slots_of is None else slots_of(row)
            advance(1)
            return slots

        slots = parallel_map(fit, new.tolist(), job.threads)

    inserted = sequences.take(new)
    widths, shifts = _align_insertions(inserted, slots, given.width, alphabet, scoring, job)
    starts = offsets_of(widths)
    kept = starts[1:-1:2]
    layout = blank_layout(sequences.offsets, int(starts[-1]))
    place_rows(given, kept.astype(np.int32), layout, np.flatnonzero(~is_new), job.threads)
    columns = (starts[np.concatenate(slots)] + shifts).astype(np.int32)
    same = np.arange(layout.width, dtype=np.int32)
    place_rows(Layout(columns, inserted.offsets, layout.width), same, layout, new)
    return layout, kept


def _align_insertions(
    sequences: Encoded,
    slots: list[I64],
    width: int,
    alphabet: Alphabet,
    scoring: ScoringRequest,
    job: Job,
) -> tuple[I64, I64]:
    """The width of each slot, and how far into its slot each residue lies."""
    runs = defaultdict(list)
    for start, own in zip(sequences.offsets.tolist(), slots, strict=False):
        for slot in distinct(own[own % 2 == 0]).tolist():
            runs[slot].append(slice(*start + np.searchsorted(own, [slot, slot + 1])))
    widths, shifts = np.arange(2 * width + 1) % 2, np.zeros(len(sequences.codes), np.int64)
    plain, quiet = Overrides(scoring, refine=0), replace(job, monitor=Monitor())
    for slot, spans in runs.items():
        layout = fast(
            Encoded.of(sequences.codes[span] for span in spans), alphabet, plain, quiet
        ).layout
        widths[slot] = layout.width
        for row, span in enumerate(spans):
            shifts[span] = layout[row]
    return widths, shifts
