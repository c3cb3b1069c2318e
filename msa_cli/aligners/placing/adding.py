"""Adding rows to an alignment, whose own rows never move against each other."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from msa_cli.aligners.placing.insertions import align_insertions
from msa_cli.aligners.placing.placer import Placer
from msa_cli.aligners.placing.scoring import fragment_scoring, genome_scoring
from msa_cli.aligners.progressive.recipe import Overrides
from msa_cli.aligners.progressive.stages.profiles import ProfileScoring
from msa_cli.kernels.profiles.layouts import blank_layout, place_rows
from msa_cli.kernels.threads import run_stage
from msa_cli.model import I64, Alphabet, Bools, Encoded, Job, Layout, distinct, offsets_of


def with_rows_placed(
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
    slots_of: Callable[[int], I64] | None = None,
) -> tuple[Layout, I64]:
    """Return the layout of all rows, and the columns where the given columns now are.

    `given` aligns the rows that are not new. Each new row is fitted to it on its own, by a `Placer`
    or else by `slots_of(row)`.
    """
    new = np.flatnonzero(is_new)
    added = sequences.take(new)
    slots_of = slots_of or placing_by_profile(sequences, is_new, given, alphabet, overrides, job)
    slots = run_stage("Adding", slots_of, new.tolist(), job)
    merging = genome_scoring(alphabet, overrides).cores_first()
    widths, shifts = _widen_slots(added, slots, given.width, merging, job)
    starts = offsets_of(widths)
    kept = starts[1:-1:2]
    layout = blank_layout(sequences.offsets, int(starts[-1]))
    place_rows(given, kept.astype(np.int32), layout, np.flatnonzero(~is_new), job.threads)
    columns = (starts[np.concatenate(slots)] + shifts).astype(np.int32)
    same = np.arange(layout.width, dtype=np.int32)
    place_rows(Layout(columns, added.offsets, layout.width), same, layout, new)
    return layout, kept


def placing_by_profile(
    sequences: Encoded,
    is_new: Bools,
    given: Layout,
    alphabet: Alphabet,
    overrides: Overrides,
    job: Job,
) -> Callable[[int], I64]:
    """Return a function from a new row's number to its slots."""
    core = sequences.take(np.flatnonzero(~is_new))
    placer = Placer(core, given, fragment_scoring(alphabet, overrides), job)
    return lambda row: placer.slots(sequences[row])


def _widen_slots(
    added: Encoded, slots: list[I64], width: int, scoring: ProfileScoring, job: Job
) -> tuple[I64, I64]:
    """Return the width of each slot, and how far into its slot each added residue lies."""
    # By slot and by what is inserted there, this holds where each copy starts in `added.codes`.
    insertions: dict[int, dict[bytes, list[int]]] = defaultdict(lambda: defaultdict(list))
    for offset, own in zip(added.offsets.tolist(), slots, strict=False):
        for slot in distinct(own[own % 2 == 0]).tolist():
            start, stop = (offset + np.searchsorted(own, [slot, slot + 1])).tolist()
            insertions[slot][added.codes[start:stop].tobytes()].append(start)
    widths, shifts = np.arange(2 * width + 1) % 2, np.zeros(len(added.codes), np.int64)
    for slot, copies in insertions.items():
        variants = Encoded.of(np.frombuffer(codes, np.uint8) for codes in copies)
        counts = np.array([len(starts) for starts in copies.values()])
        layout = align_insertions(variants, counts, scoring, job, are_alike=False)
        widths[slot] = layout.width
        for variant, starts in enumerate(copies.values()):
            shifts[np.add.outer(starts, np.arange(len(layout[variant])))] = layout[variant]
    return widths, shifts
