"""Alignments with their paths: short pairs in batches, long ones by tiles."""

from collections.abc import Sequence

import numpy as np

from msa_cli.aligners.pairwise.scheme import Mode, PairAlignment, scheme_for
from msa_cli.aligners.pairwise.tiles import Tiler, memory_needed
from msa_cli.kernels.pair import trace_pairs
from msa_cli.kernels.threads import parallel_map
from msa_cli.model.arrays import I64, U8, offsets_of
from msa_cli.model.job import Advance, Job
from msa_cli.model.scoring import Scoring
from msa_cli.model.sequences import Encoded

_WHOLE_TABLE_CELLS = 1 << 23
_BATCH_CELLS = 1 << 25
_BATCH_PAIRS = 1024


def align_pair(
    a: U8, b: U8, scoring: Scoring, mode: Mode = "global", job: Job | None = None
) -> PairAlignment:
    return align_pairs(Encoded.of([a]), Encoded.of([b]), [(0, 0)], scoring, mode, job or Job())[0]


def align_pairs(
    first: Encoded,
    second: Encoded,
    pairs: Sequence[tuple[int, int]] | I64,
    scoring: Scoring,
    mode: Mode,
    job: Job,
) -> list[PairAlignment]:
    """Align `first[i]` with `second[j]` for each (i, j). Either may be empty."""
    in_first, in_second = np.asarray(pairs, np.int64).reshape(-1, 2).T
    cells = first.lengths[in_first] * second.lengths[in_second]
    found: dict[int, PairAlignment] = {}
    with job.monitor.stage("Aligning pairs", float(cells.sum())) as advance:

        def align_batch(batch: I64) -> None:
            a, b = first.take(in_first[batch]), second.take(in_second[batch])
            found.update(zip(batch.tolist(), _align_whole(a, b, scoring, mode), strict=True))
            advance(float(cells[batch].sum()))

        parallel_map(align_batch, _batches(cells), job.threads)
        long = np.flatnonzero(cells > _WHOLE_TABLE_CELLS).tolist()
        tables = [(first[in_first[pair]], second[in_second[pair]]) for pair in long]
        at_once, tilers = tilers_for(tables, scoring, mode, job, advance)
        aligned = parallel_map(lambda k: tilers[k].align(*tables[k]), range(len(long)), at_once)
        found.update(zip(long, aligned, strict=True))
    return [found[pair] for pair in range(len(cells))]


def tilers_for(
    tables: Sequence[tuple[U8, U8]], scoring: Scoring, mode: Mode, job: Job, advance: Advance
) -> tuple[int, list[Tiler]]:
    """How many long pairs to work on at once, and a tiler for each with its share of threads."""
    needed = max((memory_needed(len(a), len(b)) for a, b in tables), default=1)
    job.require_memory(needed, "the longest pair", "raise --max-memory")
    at_once = max(1, min(job.threads, len(tables), job.memory // needed))
    schemes = (scheme_for(scoring, mode, len(a), len(b)) for a, b in tables)
    return at_once, [Tiler(scheme, job.threads // at_once, advance) for scheme in schemes]


def _batches(cells: I64) -> list[I64]:
    """The short pairs, grouped by size."""
    order = np.argsort(cells, kind="stable")[: np.count_nonzero(cells <= _WHOLE_TABLE_CELLS)]
    work = np.maximum(cells[order], _BATCH_CELLS // _BATCH_PAIRS).cumsum() // _BATCH_CELLS
    return np.split(order, np.flatnonzero(np.diff(work)) + 1) if len(order) else []


def _align_whole(a: Encoded, b: Encoded, scoring: Scoring, mode: Mode) -> list[PairAlignment]:
    facts, steps = trace_pairs(
        a_codes=a.codes,
        a_offsets=a.offsets,
        b_codes=b.codes,
        b_offsets=b.offsets,
        **scheme_for(scoring, mode, a.lengths.max(), b.lengths.max()),
    )
    starts = offsets_of(facts[:, 3])[:-1].tolist()
    return [
        PairAlignment(score, steps[start : start + length], a_start, b_start)
        for start, (score, a_start, b_start, length) in zip(starts, facts.tolist(), strict=True)
    ]
