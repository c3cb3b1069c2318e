"""Whether short sequences match a longer one, and where: by seeds, or else by local alignment."""

from typing import NamedTuple

import numpy as np

from msa_cli.aligners.pairwise import align_pairs, cross_scores
from msa_cli.aligners.seeds.index import UniqueKmerIndex
from msa_cli.kernels.seeds.unique import SEED_LENGTH
from msa_cli.model import F64, I64, U8, Alphabet, Encoded, Job
from msa_cli.scores.significance import MAX_TEST_CELLS, statistics_for


class Locations(NamedTuple):
    """Each query's best match with a target."""

    starts: I64
    """Where in the target the query would start."""
    spans: F64
    """The share of the query that the match spans."""
    similarities: F64
    """The match's score, as a share of the query's score with itself."""


def match_evalues(queries: Encoded, target: U8, alphabet: Alphabet, job: Job) -> F64:
    """For each query, how many matches as good as its best one chance would give."""
    statistics, index = statistics_for(alphabet), UniqueKmerIndex(target, alphabet)
    cells = queries.lengths * float(len(target))
    # Two chained seeds are far beyond chance, and spare the table.
    is_seeded = np.array([len(index.seeds(query)[0]) > 1 for query in queries])
    evalues = np.where(is_seeded, 0, np.inf)
    if len(rest := np.flatnonzero(~is_seeded & (cells <= MAX_TEST_CELLS))):
        targets = Encoded.of([target])
        [scores] = cross_scores(targets, queries.take(rest), statistics.scoring, "local", job)
        evalues[rest] = statistics.k * cells[rest] * np.exp(-statistics.lambda_ * scores)
    return evalues


def locate(queries: Encoded, target: U8, alphabet: Alphabet, job: Job) -> Locations:
    """Find queries that are known to match the target."""
    scoring, index = statistics_for(alphabet).scoring, UniqueKmerIndex(target, alphabet)
    found = Locations(np.zeros(len(queries), np.int64), *np.zeros((2, len(queries))))
    pairs = []
    for row, query in enumerate(queries):
        if len(query) * len(target) <= MAX_TEST_CELLS // len(queries):
            pairs.append((row, 0))
            continue
        in_query, in_target = index.seeds(query)
        if len(in_query) < 2:
            pairs.append((row, 0))
            continue
        found.starts[row] = (in_target - in_query)[len(in_query) // 2]
        found.spans[row] = (np.ptp(in_query) + SEED_LENGTH) / len(query)
        # A seed survives only if all its letters do, and a mismatch costs about two matches.
        identity = (len(in_query) / (len(query) // SEED_LENGTH)) ** (1 / SEED_LENGTH)
        found.similarities[row] = 2 * identity - 1
    aligned = align_pairs(queries, Encoded.of([target]), pairs, scoring, "local", job)
    for (row, _), local in zip(pairs, aligned, strict=True):
        query = queries[row]
        found.starts[row] = local.b_start - local.a_start
        found.spans[row] = (local.a_span.stop - local.a_start) / len(query)
        found.similarities[row] = local.score / max(1, scoring.matrix[query, query].sum())
    return found
