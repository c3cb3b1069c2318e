"""The blocks of several genomes.

Each genome in turn is the reference for the later ones, with only the bases that no block has yet.
So every turn but the first is small, and what a reference lacks is found in a later turn.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from msa_cli.aligners.genomes.blocks.centring import centre_gaps
from msa_cli.aligners.genomes.blocks.cutting import FLANK, Windows, bridged, windows_of
from msa_cli.aligners.genomes.blocks.matching import Matcher, Matches
from msa_cli.aligners.genomes.blocks.relatives import closer_relatives, composed
from msa_cli.aligners.genomes.blocks.stretches import Strands, Stretches
from msa_cli.kernels.profiles.profile import ScoringParameters, merge_windows
from msa_cli.kernels.threads import parallel_map, run_stage
from msa_cli.kernels.trees.differences import TRANSITION, count_differences
from msa_cli.model import DNA, F64, GAP_CODE, I64, U8, Advance, Job, Tree
from msa_cli.model.blocks import Block, Genomes
from msa_cli.trees.linkage import Linkage
from msa_cli.trees.weights import tree_weights

PARAMETERS = {"match": 5, "transition": -3, "transversion": -8, "gap_open": 20, "gap_extend": 1}
"""These scores are log-odds for genomes that differ at a fifth of their bases."""
_BATCH_COLUMNS = 50_000
"""Each batch of windows has a guide tree of its own."""


def find_blocks(genomes: Genomes, job: Job) -> list[Block]:
    """The blocks in the order of the first genome's forward strand, then those that it lacks."""
    strands, scoring = Strands.of(genomes), _scoring()
    total = len(strands.letters) // 2
    with job.monitor.stage("Matching", total) as advance:
        turns = list(_turns(strands, genomes.owners, job, advance))
    spans = [strands.forward(*windows.spans()) for windows in turns]
    taken = np.sort(np.concatenate([[total], *(low[low < high] for low, high in spans)]))
    turns = [bridged(windows, taken, strands) for windows in turns]
    batches = [(turn, batch) for turn, windows in enumerate(turns) for batch in _batches(windows)]
    aligned = run_stage(
        "Aligning", lambda x: _align(turns[x[0]], x[1], strands, scoring), batches, job
    )
    by_turn: list[list[list[U8]]] = [[[] for _ in windows.firsts[1:]] for windows in turns]
    for (turn, _), texts in zip(batches, aligned, strict=True):
        for block, text in texts.items():
            by_turn[turn][block].append(text)
    del aligned
    return [block for each in zip(turns, by_turn, strict=True) for block in _blocks(*each, strands)]


def _scoring() -> ScoringParameters:
    """A window lies inside its block, so its end gaps cost the same. Ambiguous bases score 0."""
    changes, matrix = np.arange(4)[:, None] ^ np.arange(4), np.zeros((len(DNA), len(DNA)))
    matrix[:4, :4] = np.select(
        [changes == 0, changes == TRANSITION],
        [PARAMETERS["match"], PARAMETERS["transition"]],
        PARAMETERS["transversion"],
    )
    return ScoringParameters(
        matrix=matrix.astype(np.float32),
        log_scale=0,
        penalties=np.array([PARAMETERS["gap_open"], PARAMETERS["gap_extend"]] * 2, np.float32),
        opening_bias=np.zeros(len(DNA), np.float32),
        window=np.zeros(2, np.float32),
        sparse=0,
    )


def _turns(strands: Strands, owners: I64, job: Job, advance: Advance) -> Iterator[Windows]:
    bounds = np.flatnonzero(np.diff(owners, prepend=-1, append=-1)).tolist()
    starts, stops = strands.offsets[:-1], strands.offsets[1:]
    free = [Stretches(strands, starts[a:b], stops[a:b]) for a, b in pairwise(bounds)]
    is_first = True
    while len(free := [each for each in free if each.size]) > 1:
        reference = free.pop(0)
        advance(reference.size)
        found, is_first = _match_all(reference, free, is_first, job, advance), False
        if others := [other for other, matches in enumerate(found) if len(matches.target_starts)]:
            windows = windows_of([found[other] for other in others], job.threads)
            lows, highs = windows.spans()
            for column, other in enumerate(others, 1):
                own = lows[:, column] < highs[:, column]
                free[other] = free[other].without(lows[own, column], highs[own, column])
            yield windows


def _match_all(
    reference: Stretches, queries: list[Stretches], is_first: bool, job: Job, advance: Advance
) -> list[Matches]:
    """Only the first turn makes the core, so only there is it worth seeking closer relatives."""
    matcher, relatives = Matcher(reference), list[int | None]([None]) * len(queries)
    if is_first and len(queries) > 1:
        relatives = closer_relatives(reference, queries)

    def match(number: int) -> Matches:
        relative = relatives[number]
        own = matcher if relative is None else Matcher(queries[relative])
        matches = own.matches(queries[number])
        advance(int(matches.lengths.sum()))
        return matches

    found = parallel_map(match, range(len(queries)), job.threads)
    for number, relative in enumerate(relatives):
        if relative is not None:
            outer, inner = found[relative], found[number]
            lacking = Matcher(reference.without(*outer.spans(outer.target_starts)))
            rest = lacking.matches(queries[number].without(*inner.spans(inner.query_starts)))
            found[number] = Matches.of(composed(outer, inner, reference.strands) + rest.segments())
    return found


def _batches(windows: Windows) -> list[range]:
    passed = np.cumsum(windows.stops[:, 0] - windows.starts[:, 0]) // _BATCH_COLUMNS
    bounds = np.flatnonzero(np.diff(passed, prepend=-1, append=-1)).tolist()
    return [range(start, stop) for start, stop in pairwise(bounds)]


def _align(
    windows: Windows, batch: range, strands: Strands, scoring: ScoringParameters
) -> dict[int, U8]:
    """For each block, the aligned text of its windows in this batch."""
    span = slice(batch.start, batch.stop)
    members = windows.stops[span].any(axis=0)
    starts, stops = (np.compress(members, each[span], axis=1) for each in windows[:2])
    joins, heights = Linkage().joins(_distances(strands, starts, stops))
    text, edges = merge_windows(
        letters=strands.letters,
        table=DNA.table,
        starts=starts,
        stops=stops,
        kinds=windows.kinds[span],
        weights=tree_weights(Tree.of_joins(joins, heights)).clip(1e-3).astype(np.float32),
        joins=joins,
        **scoring,
    )
    first, last = (np.searchsorted(windows.firsts, [batch[0], batch[-1]], "right") - 1).tolist()
    bounds = (windows.firsts[first : last + 2] - batch.start).clip(0, len(batch)).tolist()
    centre_gaps(text, edges[bounds])
    return {
        block: text[stops[start] > 0, edges[start] : edges[stop]]
        for block, (start, stop) in enumerate(pairwise(bounds), first)
    }


def _distances(strands: Strands, starts: I64, stops: I64) -> F64:
    """Distances between the genomes, from the windows' first bases, which need no aligning."""
    positions = starts.T[:, :, None] + np.arange(FLANK)
    codes = DNA.table[strands.letters.take(positions, mode="clip")]
    rows = np.where(positions < stops.T[:, :, None], codes, GAP_CODE).reshape(len(codes), -1)
    rows = np.ascontiguousarray(rows, np.uint8)
    counts = np.array([count_differences(row=row, others=rows, letters=4) for row in rows])
    return np.asarray((counts[:, 1] + 0.5) / (counts[:, 0] + 1))


def _blocks(windows: Windows, texts_by_block: list[list[U8]], strands: Strands) -> Iterator[Block]:
    starts, stops = windows.spans()
    lows, highs = strands.forward(starts, stops)
    contigs, reverse = strands.contig_at(lows), starts != lows
    fields = np.stack([contigs, lows - strands.offsets[contigs], highs - strands.offsets[contigs]])
    for block, parts in enumerate(texts_by_block):
        present = np.flatnonzero(stops[block])
        text = np.hstack(parts) if len(parts) > 1 else parts[0]
        parts.clear()
        if not (filled := starts[block, present] < stops[block, present]).all():
            present, text = present[filled], text[filled]
        if len(present) > 1:
            own, first, last = fields[:, block, present]
            yield Block(own, first, last, reverse[block, present], text)
